// Notices what people do to the project's folder while the daemon runs, and mends what can be mended.

import { closeSync, existsSync, fstatSync, openSync, readlinkSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { bindFolder, writeGitMarker } from '@nexscope/project/bind-folder';
import { type Bound, readBound, stampOf, updateBinding } from '@nexscope/project/binding';
import { checkoutOf } from '@nexscope/project/checkout';
import { findByStamp, locate } from '@nexscope/project/identity';
import { realPath } from '@nexscope/project/own-data';
import { blockOldDaemons } from '@nexscope/project/version-1';
import type { Logger } from 'pino';
import type { WorkTree } from '../core/file-store.ts';
import { diskError } from '../util/disk-error.ts';
import { absorbedMembers, movedNote } from './claim.ts';
import { hasOldData, type Migration, migrate, moveGatewayTasks } from './migration.ts';
import { ProjectFolder } from './project-folder.ts';
import { identifyRepository } from './repository-identity.ts';

const IN_TRASH = /[/\\](\.Trash(es|-\d+)?|Trash[/\\]files|\$RECYCLE\.BIN)[/\\]/i;
const STASHED =
  'A stash holds nexscope\'s files of this project, and they were just written again. If "git stash pop" says that ' +
  'they already exist, it has brought back all else, and "git stash drop" finishes it.';

export interface UpkeepOptions extends Migration {
  log: Logger;
  umask: number;
}

export class Upkeep implements WorkTree {
  private readonly folder: ProjectFolder;
  /** On Linux an open folder can be asked for its present path. */
  private handle: number | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private disturbed = false;
  private stashed = false;
  private gitSeen: string | undefined;
  /** Settles when git has said which repository this is. It never rejects. */
  identified: Promise<void> = Promise.resolve();

  constructor(private readonly options: UpkeepOptions) {
    const { project, bound, log, clock, umask } = options;
    this.folder = new ProjectFolder(project, bound, log, clock, umask);
    this.handle = process.platform === 'linux' ? openSync(project, 'r') : undefined;
  }

  get bound(): Bound {
    return this.options.bound;
  }

  get intact(): boolean {
    return this.folder.intact;
  }

  /** Whether the folder at the project's path is still this project. */
  isInPlace(): boolean {
    const { project, bound } = this.options;
    // People move a folder, and leave a link to it in its place.
    const found = existsSync(project) && realPath(project) === project ? locate(project) : undefined;
    if (found?.id !== bound.id || found.binding.project !== project) return false;
    bound.binding = found.binding;
    return true;
  }

  /** If the folder was renamed or moved, binds the data to its new path and returns that. */
  follow(): string | undefined {
    const { project, bound } = this.options;
    const binding = readBound(bound.id)?.binding;
    if (binding?.project !== project) return undefined;
    const opened =
      this.handle !== undefined && existsSync('/proc/self/fd') && readlinkSync(`/proc/self/fd/${this.handle}`);
    const path = opened && stampOf(opened) === binding.stamp ? opened : findByStamp(dirname(project), binding.stamp);
    if (path === undefined || path === project || IN_TRASH.test(path)) return undefined;
    bindFolder(bound, path, movedNote(project), project);
    return path;
  }

  /** At the daemon's start, before the journal is opened. */
  async open(): Promise<void> {
    const { project, bound, log } = this.options;
    try {
      if (hasOldData(project, bound.binding)) await migrate(this.options);
      blockOldDaemons(project);
    } catch (error) {
      throw diskError(error, bound.dataDir);
    }
    // The history can be read, and mail can come and go, even if the project cannot be written.
    await this.mend(true).catch((error: unknown) => log.error({ err: error }, "could not mend the project's folder"));
  }

  /** Runs every few seconds. It mends what it has seen twice, so as not to get in the way of a delete or a restore. */
  async tick(): Promise<void> {
    const { project, bound } = this.options;
    const before = this.disturbed;
    this.disturbed = !this.intact || hasOldData(project, bound.binding);
    if (this.disturbed && !before) return;
    await this.serialize(async () => {
      if (hasOldData(project, bound.binding)) await migrate(this.options);
      await this.mend(false);
    });
  }

  /** A caller is about to use the project. Returns a promise only if there is something to wait for. */
  onCaller(): Promise<void> | undefined {
    const { project, bound } = this.options;
    const { formerly, oldGateway, stamp } = bound.binding;
    const due = formerly || oldGateway || stamp !== stampOf(project) || (!this.stashed && !this.intact);
    if (!due) return undefined;
    return this.serialize(() => {
      updateBinding(bound, { formerly: undefined });
      return this.mend(false);
    });
  }

  /** For a join, which needs the config, and after which programs expect the links. Returns warnings. */
  prepareJoin(): Promise<string[]> {
    const { project, bound } = this.options;
    return this.serialize(async () => {
      if (hasOldData(project, bound.binding)) await migrate(this.options);
      const stashed = !this.intact && (await this.folder.isStashed());
      this.folder.restore();
      this.stashed = false;
      this.identify();
      return [...(stashed ? [STASHED] : []), ...absorbedMembers(project)];
    }).catch((error: unknown) => {
      throw diskError(error, project);
    });
  }

  /** True once, if the config came with a backup, a clone or an adoption. */
  takeFoundConfig(): boolean {
    const { bound } = this.options;
    const found = bound.binding.foundConfig === true;
    if (found) updateBinding(bound, { foundConfig: undefined });
    return found;
  }

  /** After a join: keeps a copy of its config, and returns what the user has not been told about the folder. */
  finishJoin(): string[] {
    const { bound, log } = this.options;
    const { notes = [] } = bound.binding;
    try {
      this.folder.copyConfig();
      updateBinding(bound, { notes: undefined });
    } catch (error) {
      log.error({ err: error }, 'could not copy the config');
    }
    return notes;
  }

  prepareForFile(): boolean {
    if (!this.isInPlace()) return false;
    if (!this.intact) this.folder.restore();
    return true;
  }

  noteRelease(path: string): void {
    this.folder.noteRelease(path);
  }

  private serialize<Result>(work: () => Promise<Result>): Promise<Result> {
    const done = this.queue.then(work);
    this.queue = Promise.allSettled([done]);
    return done;
  }

  /** A restore has put another folder at the path. A later rename is known only by that one's stamp. */
  private noteNewFolder(): void {
    const { project, bound } = this.options;
    const { stamp, originalStamp = stamp } = bound.binding;
    if (stamp !== stampOf(project)) updateBinding(bound, { stamp: stampOf(project), originalStamp });
    if (this.handle === undefined || fstatSync(this.handle).ino === statSync(project).ino) return;
    const old = this.handle;
    this.handle = openSync(project, 'r');
    closeSync(old);
  }

  private async mend(starting: boolean): Promise<void> {
    await moveGatewayTasks(this.options);
    this.stashed = !this.intact && (await this.folder.isStashed());
    if (!this.isInPlace()) return;
    this.noteNewFolder();
    this.identify();
    if (this.stashed) return;
    if (starting || !this.intact) this.folder.restore();
    else {
      this.folder.link(false);
      this.folder.copyConfig();
    }
  }

  /** Asks git again only after a change of its config or, until there is a commit, of anything. */
  private identify(): void {
    const { project, bound, log } = this.options;
    const git = checkoutOf(project)?.git;
    if (git === undefined) return;
    const watched = bound.binding.repository?.roots.length ? join(git, 'config') : git;
    const seen = `${stampOf(git)} ${statSync(watched, { throwIfNoEntry: false })?.mtimeMs}`;
    if (seen === this.gitSeen) return;
    // Another git folder may hold another history.
    const known = this.gitSeen?.startsWith(`${stampOf(git)} `) === false ? undefined : bound.binding.repository;
    this.gitSeen = seen;
    writeGitMarker(project, bound.id);
    this.identified = identifyRepository(project, known)
      .then((repository) => {
        if (repository && this.isInPlace()) updateBinding(bound, { repository });
      })
      .catch((error: unknown) => log.warn({ err: error }, 'could not identify the repository'));
  }
}
