import { statSync } from 'node:fs';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes } from '@nexscope/protocol/limits';
import type { Handlers } from '../core/dispatch.ts';
import { fileSizeLimit, prepareMessage, type SendContext, sendPrepared } from '../messaging/say.ts';
import { checkHandoff, type OutboundHold } from '../outbound/gate.ts';
import { writePlain } from '../outbound/handoff/plain.ts';
import { checkoutAt, inQuarantine, projectCheckout } from '../outbound/handoff/quarantine.ts';
import type { StoredMessage } from '../state/events.ts';
import { copyToOutbox } from '../transfers/file-io.ts';
import { inspect } from './contents.ts';
import { bundle, snapshot } from './pack.ts';

async function attach(daemon: SendContext, message: StoredMessage, path: string, checkout: string): Promise<void> {
  const most = fileSizeLimit(daemon);
  if (statSync(path).size > most) {
    const cause = `The hand-off is over the limit of ${formatBytes(most)} (NEXSCOPE_MAX_FILE).`;
    throw new NexscopeError(
      'file_too_large',
      `${cause} Push your commits, name a later --base, or ignore large files.`,
    );
  }
  message.file = { ...(await copyToOutbox(path, daemon.files.outgoingPath(message.msgId), most)), path: checkout };
  message.handoff = true;
}

export const handoffHandlers: Handlers<SendContext, 'handoff'> = {
  handoff: {
    async run(daemon, { to, text, threadId, base, cwd }, session) {
      if (text.trim() === '') throw new NexscopeError('empty_message', 'The note is empty. Say what is left to do.');
      const { message, room, warnings } = await prepareMessage(daemon, { to, text, threadId }, session);
      if (message.to.length === 0)
        throw new NexscopeError('bad_params', 'A hand-off needs a recipient. Name one, as in: handoff @bob NOTE.');
      const project = await projectCheckout(daemon);
      const here = cwd === undefined ? undefined : await checkoutAt(cwd);
      const checkout = here?.common === project.common ? here : project;
      let hold: OutboundHold | undefined;
      const summary = await inQuarantine(daemon, checkout, async (quarantine) => {
        const made = await snapshot(checkout, quarantine, base, warnings);
        const contents = await inspect(quarantine.git, made, Number.POSITIVE_INFINITY);
        if (made.bases.length === 0)
          warnings.push('No commit of this branch is on a remote, so its whole history goes along. --base limits it.');
        hold = await checkHandoff(daemon, message, {
          paths: contents.written,
          prefix: project.prefix,
          plainFile: async () => (await writePlain(quarantine, contents)).path,
        });
        await attach(daemon, message, await bundle(quarantine, made), checkout.root);
        return contents.summary;
      });
      return {
        ...(await sendPrepared(daemon, { message, room, warnings, hold }, session)),
        checkout: checkout.root,
        summary,
      };
    },
  },
};
