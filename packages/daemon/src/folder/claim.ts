// Decides whose data a daemon opens: the folder's own, that of the project it was moved or cloned from, or none yet.

import { existsSync, rmdirSync, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { connectAt } from '@nexscope/client/find-daemon';
import { bindFolder, createDataDir, writeFolderMarker, writeGitMarker } from '@nexscope/project/bind-folder';
import { allBound, assertReadable, type Binding, type Bound, stampOf } from '@nexscope/project/binding';
import { findProject } from '@nexscope/project/find-project';
import { findOriginal, locate, type Marked, markedIn } from '@nexscope/project/identity';
import { recordPath } from '@nexscope/project/join-record';
import { folderMarkerPath } from '@nexscope/project/markers';
import { isWithin } from '@nexscope/project/own-data';
import { ownerOf, userName } from '@nexscope/project/ownership';
import { journalPath, lockPath, projectFolder, projectKey, projectsDir, socketPath } from '@nexscope/project/paths';
import { missingData } from '@nexscope/project/project-data';
import { hasOldJournal, hasOldRecord } from '@nexscope/project/version-1';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { isTracked } from '@nexscope/system/git';
import { type Lock, tryLock } from '@nexscope/system/process-lock';
import { visible } from '@nexscope/text/quote';
import { journalId } from './migration.ts';
import { identifyRepository, isSameRepository } from './repository-identity.ts';

export interface Claim {
  bound: Bound;
  lock: Lock;
}

export const movedNote = (from: string): string =>
  `This project has moved here from ${visible(from)}, with all its data.`;

const wasAt = ({ project, formerly }: Binding, path: string): boolean => project === path || formerly === path;
const lastUsed = ({ dataDir }: Bound): number => statSync(recordPath(dataDir), { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** The project that this folder replaces: one at the same path, or one whose markers it has and which is gone. */
async function findReplaced(project: string, marked: Marked[]): Promise<Bound | undefined> {
  const stamp = stampOf(project);
  const original = marked.find(({ binding }) => binding.originalStamp === stamp);
  if (original) return original;
  const orphans = marked.filter((each) => wasAt(each.binding, project) || !findOriginal(each, project));
  const sure = orphans.find(({ maybeCloned, binding }) => !maybeCloned || !binding.repository);
  if (sure) return sure;
  // A backup from before the migration has no marker, but it has the journal that was migrated.
  const journal = hasOldRecord(project) ? undefined : journalId(project);
  const restored = allBound().find(
    (each) =>
      journal &&
      each.binding.migratedJournal === journal &&
      (wasAt(each.binding, project) || !findOriginal(each, project)),
  );
  if (restored && !isTracked(journalPath(projectFolder(project)))) return restored;
  const atPath = allBound().filter(
    (each) => each.binding.stamp === stamp || (each.binding.project === project && !findOriginal(each)),
  );
  const candidates = [...orphans, ...atPath.sort((a, b) => lastUsed(b) - lastUsed(a))];
  const repository = candidates.length > 0 ? await identifyRepository(project) : undefined;
  return (
    repository &&
    candidates.find(({ binding }) => binding.repository && isSameRepository(binding.repository, repository))
  );
}

function rejoinedNote({ binding }: Bound, project: string): string {
  return wasAt(binding, project)
    ? 'Rejoined as the member that this project was before it was cloned again or restored, with its mail and keys.'
    : `Rejoined as the member that was in ${visible(binding.project)}, with its mail and keys.`;
}

/** A subfolder or worktree that has lost its markers counts as part of the project around it, and speaks as that. */
export function absorbedMembers(project: string): string[] {
  return allBound().flatMap((bound) => {
    const was = bound.binding.project;
    const path = existsSync(was) ? was : was !== '' && isWithin(project, was) && findOriginal(bound);
    if (!path || path === project || stampOf(path) === undefined || findProject(path) !== project) return [];
    const next = `Run "nexscope start --here" there, or "nexscope projects forget ${bound.id}".`;
    return `${visible(path)} was a member of its own, and now speaks as this one. ${next}`;
  });
}

function earlierNote(earlier: Bound): string {
  const now = findOriginal(earlier);
  const cause = now
    ? `The project that was at this path is now in ${visible(now)}.`
    : 'Another project was at this path before.';
  return `${cause} This is a new member. To be that one instead, run "nexscope projects adopt --force ${earlier.id}".`;
}

function createProject(project: string, [copied]: Marked[]): Bound {
  const original = copied && findOriginal(copied, project);
  const earlier = allBound().find(({ binding }) => wasAt(binding, project) || binding.movedFrom === project);
  const notes = [
    original &&
      `This folder is a copy of ${visible(original)}. It is a new member, with none of that one's mail or keys.`,
    earlier && earlierNote(earlier),
    missingData(project),
  ].filter((note) => typeof note === 'string');
  return createDataDir(project, {
    ...(notes.length > 0 && { notes }),
    ...(original && { copied: true }),
    ...((hasOldJournal(project) || hasOldRecord(project)) && { migration: 'pending' }),
  });
}

/** A daemon whose folder has just moved has not recorded that yet, and this folder would take its place. */
async function askWhereTheyAre(project: string): Promise<void> {
  const related = [...markedIn(project), ...allBound().filter(({ binding }) => binding.project === project)];
  for (const { dataDir, binding } of related.filter((each) => !findOriginal(each))) {
    const caller = { role: 'agent', face: 'daemon' } as const;
    (await connectAt(socketPath(dataDir), { project: binding.project, caller }))?.connection.close();
  }
}

/** Two `start`s in a new folder must not each make a data folder, so this runs under a lock on the path. */
async function identify(project: string): Promise<Bound | undefined> {
  const path = join(projectsDir(), `${projectKey(project)}.lock`);
  const lock = tryLock(path);
  if (!lock) return undefined;
  try {
    await askWhereTheyAre(project);
    const known = locate(project);
    if (known) return known;
    const marked = markedIn(project);
    const replaced = await findReplaced(project, marked);
    if (replaced) {
      assertReadable(replaced);
      bindFolder(replaced, project, rejoinedNote(replaced, project));
    }
    const bound = replaced ?? createProject(project, marked);
    // A copy's markers name its original until they are written anew.
    writeGitMarker(project, bound.id);
    if (existsSync(folderMarkerPath(project))) writeFolderMarker(project, bound.id);
    return bound;
  } finally {
    lock.release();
    removeIfEmpty(path);
  }
}

function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch (error) {
    if (!['ENOTEMPTY', 'EEXIST', 'ENOENT'].includes(errorCode(error) ?? '')) throw error;
  }
}

/** Root could write there, and would leave files that their owner cannot read. */
function refuseRoot({ dataDir }: Bound): void {
  const owner = ownerOf(dataDir);
  if (process.getuid?.() !== 0 || !owner) return;
  const cause = `${dataDir} belongs to ${userName(owner)}, and a daemon run as root would lock them out.`;
  throw new NexscopeError('wrong_owner', `${cause} Run nexscope as ${userName(owner)}, without sudo.`);
}

/** Nothing if another daemon has the project, or is about to. */
export async function claimProject(project: string): Promise<Claim | undefined> {
  const bound = existsSync(project) && (locate(project) ?? (await identify(project)));
  if (!bound) return undefined;
  assertReadable(bound);
  refuseRoot(bound);
  const lock = tryLock(lockPath(bound.dataDir), { host: hostname(), project, socket: socketPath(bound.dataDir) });
  if (!lock) return undefined;
  const before = bound.binding.project;
  if (before !== project)
    bindFolder(bound, project, before ? movedNote(before) : 'A damaged project.json was written anew.');
  return { bound, lock };
}
