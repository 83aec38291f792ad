// A marker names a folder's project. There is one in git's folder, which a clean or a stash leaves alone and a clone
// does not get, and one beside the config, for a project outside git. Each has a line for every installation that uses
// the folder, such as a container and its host.
import { readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { errorCode } from '@nexscope/protocol/errors';
import type { Checkout } from './checkout.ts';
import { projectFolder, projectKey } from './paths.ts';

export interface Marker {
  id: string;
  /** These tell another installation who else uses the folder. */
  host: string;
  home: string;
  /** Beside the config: when the last file was put there. A backup has an earlier time, and lacks the later files. */
  filesUntil: number;
}

export const MAX_MARKERS = 8;
export const PROJECT_ID: RegExp = /^[\w-]{1,32}-[0-9a-f]{12}$/;

export const folderMarkerPath = (project: string): string => join(projectFolder(project), 'project-id');

/** Named by the project's place in the checkout, because a subfolder can be a project too. */
export const gitMarkerPath = (project: string, { root, git }: Checkout): string =>
  join(git, `nexscope-${projectKey(relative(root, project).replaceAll(sep, '/'))}`);

export const formatMarkers = (markers: Marker[]): string =>
  markers.map(({ id, host, home, filesUntil }) => `${id}\t${host}\t${home}\t${filesUntil}\n`).join('');

/** Lines that name no id are skipped, because a repository can hold any file at this path. */
export function readMarkers(path: string): Marker[] {
  try {
    const lines = readFileSync(path, 'utf8').split(/\r?\n/, MAX_MARKERS);
    return lines.flatMap((line) => {
      const [id = '', host = '', home = '', time] = line.split('\t');
      return PROJECT_ID.test(id) ? { id, host, home, filesUntil: Number(time) || 0 } : [];
    });
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'EISDIR'].includes(errorCode(error) ?? '')) return [];
    throw error;
  }
}
