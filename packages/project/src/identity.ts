// Finds the data of the project in a folder. It only reads: the daemon writes what follows from a move or a copy.

import { existsSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { errorCode } from '@nexscope/protocol/errors';
import { listIfPresent } from '@nexscope/system/atomic-file';
import { allBound, type Bound, readBound, stampOf } from './binding.ts';
import { checkoutOf, foldersUpward } from './checkout.ts';
import { folderMarkerPath, gitMarkerPath, type Marker, readMarkers } from './markers.ts';
import { realPath } from './own-data.ts';

const MAX_NEIGHBOURS = 5000;

export interface Marked extends Bound {
  /** A clone can have brought the marker beside the config, and never the one in git's folder. */
  maybeCloned: boolean;
}

export function markersOf(project: string): (Marker & { maybeCloned: boolean })[] {
  const checkout = checkoutOf(project);
  const inGit = checkout ? readMarkers(gitMarkerPath(project, checkout)) : [];
  const beside = readMarkers(folderMarkerPath(project)).filter(({ id }) => !inGit.some((each) => each.id === id));
  return [
    ...inGit.map((marker) => ({ ...marker, maybeCloned: false })),
    ...beside.map((marker) => ({ ...marker, maybeCloned: checkout !== undefined })),
  ];
}

/** The projects of this installation that the folder's markers name. A copy has its original's markers. */
export const markedIn = (project: string): Marked[] =>
  markersOf(project).flatMap(({ id, maybeCloned }) => {
    const bound = readBound(id);
    return bound ? { ...bound, maybeCloned } : [];
  });

/** The folder with this stamp, if it lies directly in `parent`. */
export function findByStamp(parent: string, stamp: string | undefined): string | undefined {
  try {
    const paths = listIfPresent(parent)
      .slice(0, MAX_NEIGHBOURS)
      .map((name) => join(parent, name));
    const found = stamp === undefined ? undefined : paths.find((path) => stampOf(path) === stamp);
    return found && realPath(found);
  } catch (error) {
    if (errorCode(error) === 'EACCES' || errorCode(error) === 'EPERM') return undefined;
    throw error;
  }
}

/** Where the folder that the data belongs to is now, if it can be found. It may have been renamed unnoticed. */
export function findOriginal({ id, binding: { project, stamp } }: Bound, near: string = project): string | undefined {
  if (project === '') return undefined;
  const there = stampOf(project);
  if (there !== undefined && (there === stamp || markersOf(project).some((marker) => marker.id === id)))
    return realPath(project);
  return findByStamp(dirname(project), stamp) ?? findByStamp(dirname(near), stamp);
}

function isSameProject(project: string, marked: Marked, stamp: string | undefined): boolean {
  const { binding, maybeCloned } = marked;
  if (binding.stamp === stamp) return true;
  if (maybeCloned) return false;
  if (binding.project === project) return true;
  if (existsSync(binding.project)) return realPath(binding.project) === project;
  // Only a move to another drive makes new inodes. On one drive this is a copy, and it takes a `start` to replace the original.
  const oldParent = [...foldersUpward(binding.project)].find((folder) => existsSync(folder));
  return (!oldParent || statSync(oldParent).dev !== statSync(project).dev) && !findOriginal(marked, project);
}

/**
 * The data of the project in this folder, also if the folder has moved. A copy has none, and neither has a new clone.
 * `search` also finds a folder that has lost its markers, at the cost of reading every project's binding.
 */
export function locate(project: string, search = true): Bound | undefined {
  const marked = markedIn(project);
  const atPath = marked.find(({ binding, maybeCloned }) => binding.project === project && !maybeCloned);
  if (atPath || (marked.length === 0 && !search)) return atPath;
  const stamp = stampOf(project);
  const found = marked.find((each) => isSameProject(project, each, stamp));
  // Inodes are used again, so with no birth time the stamp proves nothing.
  if (found || !search || stamp === undefined || stamp.endsWith('-0')) return found;
  // The folder may have been emptied, and another repository cloned into it.
  return allBound().find(({ binding }) => binding.stamp === stamp && !(binding.repository && checkoutOf(project)));
}
