// Asks the human to approve an act, in the host's own dialog, which the model does not see.
import type { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { type ElicitResult, ElicitResultSchema } from '@modelcontextprotocol/sdk/types.js';
import type { Caller, Consent } from '@nexscope/client/api';
import { hasMarkedShell } from '@nexscope/client/caller';
import type { NeedsHuman } from '@nexscope/client/connection';
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';

const TIMEOUT_MS = 3_600_000;

type Choice = NonNullable<Consent['choices']>[number];
/** A choice is an approval, and nothing else is. */
type Answer = Choice | 'no' | 'dismissed' | 'unasked';

const YES: Choice = { label: 'Yes', params: {} };

export const canAsk = (server: Server): boolean => server.getClientCapabilities()?.elicitation !== undefined;

/** A client that was written before there were choices answers Yes, which means the first. */
function answerIn({ action, content }: ElicitResult, choices: Choice[]): Answer {
  const approve = content?.approve;
  if (approve === 'No') return 'no';
  const chosen = choices.find(({ label }) => label === approve) ?? (approve === YES.label ? choices[0] : undefined);
  return action === 'accept' && chosen ? chosen : 'dismissed';
}

/** The choice is required, because some hosts accept an empty form by themselves. */
export async function showDialog(
  server: Server,
  message: string,
  signal: AbortSignal,
  offered: Choice[] = [],
): Promise<Answer> {
  if (!server.getClientCapabilities()?.elicitation?.form) return 'unasked';
  const choices = offered.length > 0 ? offered : [YES];
  const approve = {
    type: 'string' as const,
    title: 'Your decision',
    enum: ['No', ...choices.map(({ label }) => label)],
  };
  const requestedSchema = { type: 'object' as const, properties: { approve }, required: ['approve'] };
  try {
    // `elicitInput` would refuse a Yes that the schema does not list.
    const result = await server.request(
      { method: 'elicitation/create', params: { mode: 'form', message, requestedSchema } },
      ElicitResultSchema,
      { signal, timeout: TIMEOUT_MS },
    );
    return answerIn(result, choices);
  } catch (cause) {
    // A host's own error could repeat the question, which the model must not see.
    process.stderr.write(`nexscope: the dialog failed: ${errorMessage(cause).slice(0, 60)}\n`);
    return 'unasked';
  }
}

/** Resolves only on an explicit approval, with the parameters of what the human chose. */
export async function askHuman(
  server: Server,
  caller: Caller,
  refusal: NeedsHuman,
  signal: AbortSignal,
): Promise<Choice['params']> {
  const { question, command, choices } = refusal.consent;
  const answer = question ? await showDialog(server, question, signal, choices) : 'unasked';
  if (answer === 'unasked') throw refusal;
  if (typeof answer === 'object') return answer.params;
  const cause =
    answer === 'no' ? 'Your human said no.' : 'Your human did not approve, or this host could not ask them.';
  const next = hasMarkedShell(caller)
    ? `If they do want it, they can run:\n${command}`
    : 'Tell your human that, if they do want it, they can do it in a terminal of their own.';
  throw new NexscopeError('not_approved', `${cause} Nothing was done, so do not try again. ${next}`);
}
