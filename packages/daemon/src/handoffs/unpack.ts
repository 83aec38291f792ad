// Opens a hand-off's package in a quarantine, to preview it or to check it out.
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { MIB } from '@nexscope/protocol/limits';
import { fields, GitError } from '@nexscope/system/git';
import type { Core } from '../core/core.ts';
import { handoffPreviews } from '../core/views.ts';
import type { StoredMessage } from '../state/events.ts';
import type { Held } from '../state/state.ts';
import { type Contents, type Inspected, inspect } from './contents.ts';
import { inQuarantine, projectCheckout, type Quarantine } from './quarantine.ts';

/** The human can fix these errors, so the preview is retried each time that the inbox is shown. */
const FIXABLE = new Set<unknown>(['missing_base', 'not_a_repository', 'no_git', 'file_too_large']);

const finalPreviews: WeakSet<StoredMessage> = new WeakSet();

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

export async function unpack({ files, settings }: Core, { git }: Quarantine, held: Held): Promise<Inspected> {
  const { from, msgId, file } = held.message;
  const path = held.outbound ? files.outgoingPath(msgId) : files.path('held', file?.path ?? '');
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
  return inspect(git, contents, settings.maxStoredFileBytes);
}

/** Works out the summary of each held hand-off from its package. Called when a human looks at the inbox. */
export async function previewHandoffs(core: Core): Promise<void> {
  // Iterates over the map itself, so that a hand-off that arrives during an `await` also gets its summary.
  for (const held of core.store.state.inbox.values()) {
    const { message } = held;
    if (!message.handoff || finalPreviews.has(message)) continue;
    try {
      const { summary } = await inQuarantine(core, await projectCheckout(core), (each) => unpack(core, each, held));
      handoffPreviews.set(message, { summary });
      finalPreviews.add(message);
    } catch (error) {
      handoffPreviews.set(message, { problem: errorMessage(error) });
      if (!FIXABLE.has(errorCode(error))) finalPreviews.add(message);
    }
  }
}
