// Decides whether a claim covers a path. A glob becomes a regular expression, and a peer's may backtrack without end.
import { type Context, createContext, Script } from 'node:vm';
import type { Claim } from '@nexscope/client/api';
import { errorCode } from '@nexscope/protocol/errors';
import picomatch from 'picomatch';
import type { Logger } from 'pino';
import type { Clock } from '../util/clock.ts';

const TIMEOUT_MS = 50;
const SKIP_SLOW_MS = 60_000;
const WILDCARD = /[*?{]/;

export const isGlob = (path: string): boolean => WILDCARD.test(path);
export const isBelow = (folder: string, path: string): boolean => path === folder || path.startsWith(`${folder}/`);

function matches(glob: string, path: string): boolean {
  // Brackets and parentheses are matched literally, as in app/(shop)/[id]/**.
  const plain = glob.replace(/[()[\]|+\\"]/g, '\\$&');
  return picomatch([plain, `${plain}/**`], { dot: true, nonegate: true, noextglob: true })(path);
}

/** Matches every path that starts with the glob's literal prefix. It may give a needless warning, but misses none. */
const mayMatch = (glob: string, path: string): boolean => path.startsWith(glob.slice(0, glob.search(WILDCARD)));

export class ClaimMatcher {
  private readonly script: Script = new Script('work()');
  private context: Context | undefined;
  /** The members whose globs ran out of time, and when. */
  private readonly slow: Map<string, number> = new Map();

  constructor(
    private readonly log: Logger,
    private readonly clock: Clock,
  ) {}

  /** Each claim that covers any of these paths, with those that it covers. */
  covering(claims: Claim[], paths: string[]): { claim: Claim; paths: string[] }[] {
    return [...new Set(claims.map(({ by }) => by))].flatMap((member) => {
      const theirs = claims.filter(({ by }) => by === member);
      const find = (test: typeof matches): { claim: Claim; paths: string[] }[] =>
        theirs
          .map((claim) => {
            const covers = (path: string): boolean =>
              isBelow(claim.path, path) || (isGlob(claim.path) && mayMatch(claim.path, path) && test(claim.path, path));
            return { claim, paths: paths.filter(covers) };
          })
          .filter((found) => found.paths.length > 0);
      const roughly = find(mayMatch);
      if (!roughly.some(({ claim }) => isGlob(claim.path))) return roughly;
      return this.withTimeout(member, () => find(matches)) ?? roughly;
    });
  }

  /** `vm` is not used as a sandbox here. Its timeout is the only way to stop a running regular expression. */
  private withTimeout<Result>(member: string, work: () => Result): Result | undefined {
    for (const [name, at] of this.slow) if (this.clock.now() - at > SKIP_SLOW_MS) this.slow.delete(name);
    if (this.slow.has(member)) return undefined;
    this.context ??= createContext({});
    this.context.work = work;
    // On a busy machine a harmless glob can exceed the first timeout, so it is retried with a longer one.
    for (const timeout of [TIMEOUT_MS, 4 * TIMEOUT_MS]) {
      try {
        return this.script.runInContext(this.context, { timeout });
      } catch (error) {
        this.log.warn({ member, code: errorCode(error) }, 'could not match the globs of a claim');
      }
    }
    this.slow.set(member, this.clock.now());
    return undefined;
  }
}
