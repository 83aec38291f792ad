// Identifies the repository that a project is a clone of, by its root commits, and makes paths relative to it.
import { existsSync } from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import { foldersUpward, gitDir } from '@nexscope/project/checkout';
import { isWithin, realPath } from '@nexscope/project/own-data';
import { errorCode } from '@nexscope/protocol/errors';
import { readIfPresent } from '@nexscope/system/atomic-file';
import { fields, gitIn } from '@nexscope/system/git';
import type { Core } from '../core/core.ts';

export const MAX_ROOTS = 4;
const GIT_TIMEOUT_MS = 30_000;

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

  /** A shallow clone lacks the first commit, so git reports its oldest commit as the root. */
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
    const args = ['rev-list', '--max-parents=0', '--reverse', '--ignore-missing', 'HEAD', '--'];
    // Replace refs are honoured here, so that a clone with grafted history has the same first commit as a full one.
    const git = gitIn(this.core.project, { env: { GIT_NO_REPLACE_OBJECTS: undefined }, timeoutMs: GIT_TIMEOUT_MS });
    this.roots = fields(await git(args)).slice(0, MAX_ROOTS);
    if (this.roots.length > 0) this.onFound();
  }
}
