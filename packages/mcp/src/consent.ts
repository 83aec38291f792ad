// Puts a human act to the human, in the host's own dialog, which the model does not see.
import type { Server } from '@modelcontextprotocol/sdk/server/index.js';
import type { NeedsHuman } from '@nexscope/client/connection';
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';

const PATIENCE_MS = 3_600_000;

export const canAsk = (server: Server): boolean => server.getClientCapabilities()?.elicitation !== undefined;

/** Resolves only on an explicit Yes. The choice is required, because some hosts accept an empty form by themselves. */
export async function askHuman(server: Server, refusal: NeedsHuman, signal: AbortSignal): Promise<void> {
  const { question, command } = refusal.consent;
  if (!question || !canAsk(server)) throw refusal;
  const choice = { type: 'string' as const, title: 'Your decision', enum: ['No', 'Yes'] };
  const requestedSchema = { type: 'object' as const, properties: { approve: choice }, required: ['approve'] };
  const { action, content } = await server
    .elicitInput({ message: question, requestedSchema }, { signal, timeout: PATIENCE_MS })
    .catch((cause) => {
      // A host's own error could repeat the question, which the model must not see.
      process.stderr.write(`nexscope: the dialog failed: ${errorMessage(cause).slice(0, 60)}\n`);
      throw refusal;
    });
  if (action === 'accept' && content?.approve === 'Yes') return;
  const cause =
    content?.approve === 'No' ? 'Your human said no.' : 'Your human did not approve, or this host could not ask them.';
  throw new NexscopeError(
    'not_approved',
    `${cause} Nothing was done, so do not try again. If they do want it, they can run:\n${command}`,
  );
}
