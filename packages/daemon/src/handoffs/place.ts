import { foldersUpward, gitDir } from '@nexscope/project/find-project';
import type { StoredMessage } from '../state/events.ts';
import { digest } from '../util/ids.ts';

export interface Place {
  path: string;
  branch: string;
}

/** Where an accepted hand-off lies: beside the checkout, under a name that holds no word of its sender's. */
export function placeOf(project: string, { from, msgId, file }: StoredMessage): Place {
  const id = digest(from, msgId, file?.sha256).slice(0, 10);
  const root = [...foldersUpward(project)].find((folder) => gitDir(folder)) ?? project;
  return { path: `${root}-handoff-${id}`, branch: `handoff/${id}` };
}
