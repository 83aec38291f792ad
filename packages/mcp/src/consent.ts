// Asks the human to approve an act, in the host's own dialog, which the model does not see.
import type { Server } from '@modelcontextprotocol/sdk/server/index.js';
import type { NeedsHuman } from '@nexscope/client/connection';
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';

const TIMEOUT_MS = 3_600_000;

type Answer = 'yes' | 'no' | 'dismissed' | 'unasked';

export const canAsk = (server: Server): boolean => server.getClientCapabilities()?.elicitation !== undefined;

/** The choice is required, because some hosts accept an empty form by themselves. */
export async function showDialog(server: Server, message: string, signal: AbortSignal): Promise<Answer> {
  if (!canAsk(server)) return 'unasked';
  const choice = { type: 'string' as const, title: 'Your decision', enum: ['No', 'Yes'] };
  const requestedSchema = { type: 'object' as const, properties: { approve: choice }, required: ['approve'] };
  try {
    const { action, content } = await server.elicitInput({ message, requestedSchema }, { signal, timeout: TIMEOUT_MS });
    if (action === 'accept' && content?.approve === 'Yes') return 'yes';
    return content?.approve === 'No' ? 'no' : 'dismissed';
  } catch (cause) {
    // A host's own error could repeat the question, which the model must not see.
    process.stderr.write(`nexscope: the dialog failed: ${errorMessage(cause).slice(0, 60)}\n`);
    return 'unasked';
  }
}

/** Resolves only on an explicit Yes. */
export async function askHuman(server: Server, refusal: NeedsHuman, signal: AbortSignal): Promise<void> {
  const { question, command } = refusal.consent;
  const answer = question ? await showDialog(server, question, signal) : 'unasked';
  if (answer === 'unasked') throw refusal;
  if (answer === 'yes') return;
  const cause =
    answer === 'no' ? 'Your human said no.' : 'Your human did not approve, or this host could not ask them.';
  throw new NexscopeError(
    'not_approved',
    `${cause} Nothing was done, so do not try again. If they do want it, they can run:\n${command}`,
  );
}
