// Reads a hand-off's package, which is a git bundle, into a quarantine.
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { MIB } from '@nexscope/protocol/limits';
import { fields, GitError } from '@nexscope/system/git';
import type { Quarantine } from './quarantine.ts';

export interface Contents {
  /** The snapshot commit. */
  tip: string;
  /** What the recipient must have already. None, if the package holds the whole history. */
  bases: string[];
}

/** The arguments of `git log` that show each of the package's commits against each parent. */
export const everyChange = ({ tip, bases }: Contents): string[] => ['-m', '--root', tip, '--not', ...bases, '--'];

function damaged(cause: string): NexscopeError {
  return new NexscopeError('bad_handoff', `The hand-off is refused: ${cause}. Its sender must hand off again.`);
}

/** Read here, because `git bundle unbundle` does not check the objects that it stores. */
async function readHeader(path: string): Promise<Contents & { start: number }> {
  const file = await open(path);
  const { buffer, bytesRead } = await file.read(Buffer.alloc(MIB), 0, MIB, 0).finally(() => file.close());
  const end = buffer.subarray(0, bytesRead).indexOf('\n\n');
  const [signature = '', ...lines] = buffer.toString('latin1', 0, Math.max(0, end)).split('\n');
  const ids = (pattern: RegExp): string[] => lines.flatMap((line) => pattern.exec(line)?.[1] ?? []);
  const [tip, ...others] = ids(/^([0-9a-f]{40}|[0-9a-f]{64}) /);
  if (!/^# v[23] git bundle$/.test(signature) || !tip || others.length > 0)
    throw damaged('its file is not a git bundle of one branch');
  return { tip, bases: ids(/^-([0-9a-f]{40}|[0-9a-f]{64})( |$)/), start: end + 2 };
}

/** `from` is the member who packed it. */
export async function openBundle({ git }: Quarantine, path: string, from: string): Promise<Contents> {
  const { start, ...contents } = await readHeader(path);
  const input = contents.bases.map((id) => `${id}\n`).join('');
  const missing = fields(await git(['cat-file', '--batch-check'], { input })).find(
    (line) => !line.includes(' commit '),
  );
  if (missing) {
    const cause = `The hand-off builds on commit ${missing.slice(0, 12)}, which this repository lacks.`;
    const next = `Run "git fetch", then accept it. Or ask ${from} to hand off again with --base and a commit that you have.`;
    throw new NexscopeError('missing_base', `${cause} ${next}`);
  }
  try {
    await git(['index-pack', '--stdin', '--fix-thin', '--strict'], { input: createReadStream(path, { start }) });
  } catch (error) {
    const complaint = error instanceof GitError ? error.summary : errorMessage(error);
    throw damaged(`it is damaged, or has a path that leads out of the worktree or into .git (${complaint})`);
  }
  return contents;
}
