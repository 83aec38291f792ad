// Writes what ties a folder to its data: the binding and the markers.
import { randomBytes } from 'node:crypto';
import { existsSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { errorCode } from '@nexscope/protocol/errors';
import { readIfPresent, syncFolder, writeAtomically } from '@nexscope/system/atomic-file';
import { type Binding, type Bound, DATA_VERSION, readBound, stampOf, updateBinding } from './binding.ts';
import { checkoutOf, hasHead } from './checkout.ts';
import { folderMarkerPath, formatMarkers, gitMarkerPath, MAX_MARKERS, type Marker, readMarkers } from './markers.ts';
import { isWithin } from './own-data.ts';
import { makePrivateDir, projectsDir, userDir } from './paths.ts';
import { unblockOldDaemons } from './version-1.ts';

const MAX_NOTES = 5;

export function createDataDir(project: string, fields: Partial<Binding> = {}): Bound {
  const label =
    basename(project)
      .replace(/[^\w-]+/g, '-')
      .replace(/^-+/, '')
      .slice(0, 32) || 'project';
  const id = `${label}-${randomBytes(6).toString('hex')}`;
  const dataDir = makePrivateDir(join(projectsDir(), id));
  const bound = { id, dataDir, binding: { version: DATA_VERSION, project, stamp: stampOf(project), ...fields } };
  try {
    updateBinding(bound, {});
  } catch (error) {
    rmSync(dataDir, { recursive: true, force: true });
    throw error;
  }
  for (const folder of [projectsDir(), userDir(), dirname(userDir())]) syncFolder(folder);
  return bound;
}

/** Keeps the lines of other installations. Without `id`, it only takes ours out. */
function writeMarker(path: string, id: string | undefined, filesUntil = 0): void {
  const oneLine = (text: string): string => text.replace(/\s/g, ' ');
  const [host, home] = [oneLine(hostname()), oneLine(userDir())];
  const before = readMarkers(path);
  const others = before.filter((marker) => !readBound(marker.id) && (marker.host !== host || marker.home !== home));
  const markers: Marker[] = [...(id ? [{ id, host, home, filesUntil }] : []), ...others].slice(0, MAX_MARKERS);
  const ours = before.filter((marker) => !others.includes(marker));
  if (id && ours.length === 1 && ours[0]?.id === id && ours[0].filesUntil >= filesUntil) return;
  if (markers.length > 0) writeAtomically(path, formatMarkers(markers), 0o644);
  else if (readIfPresent(path)) rmSync(path);
}

/** Returns false if git's folder cannot be written, as in a container that has only a linked worktree. */
export function writeGitMarker(project: string, id: string | undefined): boolean {
  const checkout = checkoutOf(project);
  try {
    // A sandbox's empty .git goes away only while it is empty.
    if (checkout && hasHead(checkout.git)) writeMarker(gitMarkerPath(project, checkout), id);
    return true;
  } catch (error) {
    if (['ENOENT', 'EROFS', 'EACCES', 'EPERM'].includes(errorCode(error) ?? '')) return false;
    throw error;
  }
}

export function writeFolderMarker(project: string, id: string | undefined, filesUntil = 0): void {
  writeMarker(folderMarkerPath(project), id, filesUntil);
}

export const withNote = ({ notes = [] }: Binding, note: string): string[] => [...notes, note].slice(-MAX_NOTES);

/** Makes this folder the one that the data belongs to. `note` is what its next `start` says about that. */
export function bindFolder(bound: Bound, project: string, note: string, formerly?: string): void {
  const { project: before, stamp: oldStamp, originalStamp: earlier } = bound.binding;
  const stamp = stampOf(project);
  const original = earlier ?? oldStamp;
  const originalStamp = original === stamp ? undefined : original;
  const movedFrom = before === project ? bound.binding.movedFrom : before;
  updateBinding(bound, { project, stamp, originalStamp, formerly, movedFrom, notes: [note] });
  writeGitMarker(project, bound.id);
  if (before === project || before === '' || existsSync(before)) return;
  unblockOldDaemons(before);
  // A subfolder's marker is named by its place in the checkout.
  const checkout = checkoutOf(project);
  if (checkout && isWithin(checkout.root, before) && checkoutOf(before)?.root === checkout.root)
    writeGitMarker(before, undefined);
}
