// The repository that a project is a clone of: what tells it from others, and how its paths are written.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import { promisify } from 'node:util';
import { readIfPresent } from '@nexscope/client/atomic-file';
import { isWithin, realPath } from '@nexscope/client/own-data';
import { foldersUpward, gitDir } from '@nexscope/client/project';
import { errorCode } from '@nexscope/protocol/errors';
import type { Core } from '../core.ts';

export const MOST_ROOTS = 4;
const GIT_MS = 30_000;

/** The git folder that a checkout shares with its worktrees. */
function commonDir(folder: string): string | undefined {
  try {
    const git = gitDir(folder);
    return git && realPath(resolve(git, readIfPresent(join(git, 'commondir'))?.toString().trim() ?? '.'));
  } catch (error) {
    if (errorCode(error) === 'ENOTDIR' || errorCode(error) === 'ENAMETOOLONG') return undefined;
    throw error;
  }
}

export class Repository {
  /** The commits with no parent, oldest first. Empty until there is one. */
  roots: string[] = [];
  private foundShallow = false;
  private lookup: Promise<void> | undefined;

  constructor(
    private readonly core: Core,
    private readonly onFound: () => void,
  ) {}

  /** Asks git, unless the answer is known. It never rejects. */
  async identify(): Promise<void> {
    if (this.roots.length > 0 && this.foundShallow === this.shallow) return;
    this.lookup ??= this.askGit()
      .catch((error: unknown) => this.core.log.warn({ code: errorCode(error) }, 'could not find the first commit'))
      .finally(() => {
        this.lookup = undefined;
      });
    await this.lookup;
  }

  /** A path from the root of whichever worktree it is in, or nothing if it is in none. The root itself is `**`. */
  pathOf(typed: string, cwd: string = this.core.project): string | undefined {
    if (`${cwd}${typed}`.includes('\0')) return undefined;
    const path = realPath(resolve(this.core.project, cwd, typed));
    const common = this.common();
    const root = common ? [...foldersUpward(path)].find((folder) => commonDir(folder) === common) : this.core.project;
    if (root === undefined || !isWithin(root, path)) return undefined;
    return relative(root, path).split(sep).join('/').normalize('NFC') || '**';
  }

  /** A shallow clone lacks the first commit, and takes its oldest for it. */
  get shallow(): boolean {
    const common = this.common();
    return common !== undefined && existsSync(join(common, 'shallow'));
  }

  private common(): string | undefined {
    return [...foldersUpward(this.core.project)].map(commonDir).find(Boolean);
  }

  private async askGit(): Promise<void> {
    if (!this.common()) return;
    this.foundShallow = this.shallow;
    const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('GIT_')));
    const args = ['rev-list', '--max-parents=0', '--reverse', '--ignore-missing', 'HEAD', '--'];
    const { stdout } = await promisify(execFile)('git', args, { cwd: this.core.project, env, timeout: GIT_MS });
    this.roots = stdout.split('\n').filter(Boolean).slice(0, MOST_ROOTS);
    if (this.roots.length > 0) this.onFound();
  }
}
