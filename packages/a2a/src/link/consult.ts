// Puts one mention to the outside agent. Whatever comes of that becomes a reply.
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { poll, send } from './exchange.ts';
import type { Job, Ledger } from './ledger.ts';
import { type Link, type Remote, reach } from './remote.ts';
import { contextAfter, toMessage, toReply } from './translate.ts';

const CANCEL_TIMEOUT_MS = 3000;
const MAX_CAUSE_LENGTH = 500;

export interface Consultation {
  link: Link;
  ledger: Ledger;
  timeoutSeconds: number;
  /** The seat has stopped. The job then stays as it is, for the next one. */
  stopped: AbortSignal;
}

async function cancel(remote: Remote | undefined, id: string | undefined): Promise<string> {
  if (!remote || !id) return '';
  const signal = AbortSignal.timeout(CANCEL_TIMEOUT_MS);
  return remote.client.cancelTask({ tenant: '', id, metadata: undefined }, { signal }).then(
    () => ' Its task was cancelled.',
    () => ' Its task could not be cancelled, and may still run.',
  );
}

function causeOf(error: unknown, { token }: Link): string {
  if (error instanceof NexscopeError) return error.message;
  const said = token ? errorMessage(error).replaceAll(token, '[token]') : errorMessage(error);
  return `The error was: ${said.slice(0, MAX_CAUSE_LENGTH)}`;
}

export async function consult(job: Job, { link, ledger, timeoutSeconds, stopped }: Consultation): Promise<void> {
  const before = ledger.contextOf(job);
  const patience = new AbortController();
  const { signal } = patience;
  const giveUp = (): void => patience.abort();
  const timer = setTimeout(giveUp, Math.min(timeoutSeconds * 1000, 2 ** 31 - 1));
  stopped.addEventListener('abort', giveUp);
  let remote: Remote | undefined;
  try {
    remote = await reach(link, signal);
    const exchange = { ...remote, signal, onTask: (taskId: string): void => ledger.began(job, taskId) };
    const outcome = await (job.taskId
      ? poll(exchange, job.taskId)
      : send(exchange, toMessage(job.id, job.mention, before)));
    stopped.throwIfAborted();
    const after = contextAfter(outcome);
    after.contextId ||= before?.contextId ?? '';
    ledger.answered(job, toReply(link.name, outcome, before), after);
  } catch (error) {
    stopped.throwIfAborted();
    const cause = signal.aborted
      ? `It took more than ${timeoutSeconds} s (taskTimeoutSeconds).${await cancel(remote, job.taskId)}`
      : causeOf(error, link);
    stopped.throwIfAborted();
    // A task that the agent has lost or ended would fail every later message. One that was never reached still waits.
    const context = remote && before ? { contextId: before.contextId } : before;
    ledger.answered(job, { text: `The linked agent ${link.name} gave no answer. ${cause}`, files: [] }, context);
  } finally {
    clearTimeout(timer);
    stopped.removeEventListener('abort', giveUp);
  }
}
