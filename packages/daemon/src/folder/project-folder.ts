// Our folder in the work tree: the config, received files, the marker and two links. All of it can be put back from the
// data folder, so that a clean, a stash or a new clone loses nothing.

import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readlinkSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { writeFolderMarker, writeGitMarker } from '@nexscope/project/bind-folder';
import { type Bound, stampOf, updateBinding } from '@nexscope/project/binding';
import { checkoutOf } from '@nexscope/project/checkout';
import { folderMarkerPath, readMarkers } from '@nexscope/project/markers';
import {
  configPath,
  filesDir,
  logPath,
  makePrivateDir,
  prepareSocketDir,
  projectFolder,
  publishedSocketPath,
  socketPath,
} from '@nexscope/project/paths';
import { errorCode } from '@nexscope/protocol/errors';
import { listIfPresent, readIfPresent, writeAtomically } from '@nexscope/system/atomic-file';
import { linkOrCopySync, linksUnsupported } from '@nexscope/system/copy-file';
import { fields, gitIn, unlessFailed } from '@nexscope/system/git';
import type { Logger } from 'pino';
import type { Clock } from '../util/clock.ts';

const MAX_STASHES = 20;
const LEFT_BY_A_KILL = /^(daemon\.lock\.\d+-\w+|(config\.json|project-id)\.\d+\.tmp)$/;

/** The config may hold a token. Some drives have no modes. */
function makePrivate(folder: string): void {
  try {
    chmodSync(folder, 0o700);
  } catch (error) {
    if (errorCode(error) !== 'EPERM' && errorCode(error) !== 'ENOTSUP') throw error;
  }
}

export class ProjectFolder {
  private lastRelease: number | undefined;

  constructor(
    private readonly project: string,
    private readonly bound: Bound,
    private readonly log: Logger,
    private readonly clock: Clock,
    /** The user's, for the folders above ours, which belong to the project. */
    private readonly umask: number,
  ) {}

  /** If so, whatever is missing in it was deleted on purpose. */
  get intact(): boolean {
    this.lastRelease ??= this.keptFiles().reduce((last, { releasedAt }) => Math.max(last, releasedAt), 0);
    return this.completeUntil() >= this.lastRelease;
  }

  /** A kept file's time is that of its release, and the marker has the last of them. */
  noteRelease(path: string): void {
    const now = this.clock.now();
    utimesSync(path, now / 1000, now / 1000);
    this.lastRelease = Math.max(this.lastRelease ?? 0, now);
    writeFolderMarker(this.project, this.bound.id, this.lastRelease);
  }

  /** `git stash pop` fails if a file that it would bring back exists. */
  async isStashed(): Promise<boolean> {
    if (
      !this.bound.binding.folderStamp ||
      !checkoutOf(this.project) ||
      existsSync(join(projectFolder(this.project), '.gitignore'))
    )
      return false;
    const git = gitIn(this.project);
    const parents = await unlessFailed(
      git(['log', '--walk-reflogs', `-${MAX_STASHES}`, '--format=%P', 'refs/stash', '--']),
    );
    // A stash's third parent holds its untracked files.
    const trees = fields(parents ?? '').flatMap((line) => line.split(' ')[2] ?? []);
    if (trees.length === 0) return false;
    const path = relative(this.project, join(projectFolder(this.project), '.gitignore')).replaceAll('\\', '/');
    const input = trees.map((tree) => `${tree}:./${path}\n`).join('');
    return / blob /.test((await unlessFailed(git(['cat-file', '--batch-check'], { input }))) ?? '');
  }

  /** Puts back what is missing, and points the links at this daemon. */
  restore(): void {
    const { project, bound } = this;
    const folder = projectFolder(project);
    const { intact } = this;
    const umask = process.umask(this.umask);
    try {
      mkdirSync(dirname(folder), { recursive: true });
    } finally {
      process.umask(umask);
    }
    makePrivateDir(filesDir(project));
    if (!intact) makePrivate(folder);
    for (const name of ['.gitignore', '.ignore']) {
      // A full disk leaves an empty one.
      if (!statSync(join(folder, name), { throwIfNoEntry: false })?.size) writeFileSync(join(folder, name), '*\n');
    }
    for (const name of listIfPresent(folder))
      if (LEFT_BY_A_KILL.test(name)) rmSync(join(folder, name), { recursive: true, force: true });
    if (!intact) this.restoreContent();
    this.link(true);
    writeGitMarker(project, bound.id);
    // Last, because it says that the rest is there.
    writeFolderMarker(project, bound.id, this.lastRelease);
    updateBinding(bound, { folderStamp: stampOf(folder) });
    this.copyConfig();
  }

  /** Without `replace` it leaves a link that exists, which may be that of another installation. */
  link(replace: boolean): void {
    const { project, bound } = this;
    const links = new Map([[logPath(projectFolder(project)), logPath(bound.dataDir)]]);
    if (process.platform !== 'win32') {
      const socket = socketPath(bound.dataDir);
      links.set(join(projectFolder(project), 'daemon.sock'), socket);
      if (prepareSocketDir()) links.set(publishedSocketPath(project), socket);
    }
    for (const [path, target] of links) {
      const info = lstatSync(path, { throwIfNoEntry: false });
      if (info?.isSymbolicLink() && (readlinkSync(path) === target || (!replace && existsSync(path)))) continue;
      try {
        rmSync(path, { force: true, recursive: true });
        symlinkSync(target, path);
      } catch (error) {
        if (!linksUnsupported(error)) throw error;
        this.log.debug({ cause: (error as Error).message }, 'this file system has no links');
      }
    }
  }

  copyConfig(): void {
    const config = readIfPresent(configPath(this.project));
    const copy = join(this.bound.dataDir, 'config.json');
    if (config && !readIfPresent(copy)?.equals(config)) writeAtomically(copy, config);
  }

  /** The time up to which the folder got every released file. It is negative if it is not the folder that we filled. */
  private completeUntil(): number {
    const marker = readMarkers(folderMarkerPath(this.project)).find(({ id }) => id === this.bound.id);
    const same = marker && stampOf(projectFolder(this.project)) === this.bound.binding.folderStamp;
    return same ? marker.filesUntil : -1;
  }

  private keptFiles(): { name: string; path: string; releasedAt: number }[] {
    const folder = join(this.bound.dataDir, 'files');
    return listIfPresent(folder).map((name) => {
      const path = join(folder, name);
      return { name, path, releasedAt: Math.round(statSync(path).mtimeMs) };
    });
  }

  private restoreContent(): void {
    const { project, bound } = this;
    const since = this.completeUntil();
    const config = since < 0 && readIfPresent(join(bound.dataDir, 'config.json'));
    if (config && !existsSync(configPath(project))) writeAtomically(configPath(project), config);
    else if (config && !readIfPresent(configPath(project))?.equals(config)) updateBinding(bound, { foundConfig: true });
    for (const { name, path, releasedAt } of this.keptFiles()) {
      const target = join(filesDir(project), name);
      if (releasedAt > since && !existsSync(target)) linkOrCopySync(path, target);
    }
  }
}
