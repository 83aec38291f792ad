import { statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes } from '@nexscope/protocol/limits';
import type { Handlers } from '../core/dispatch.ts';
import { fileSizeLimit, prepareMessage, type SendContext, sendPrepared } from '../messaging/say.ts';
import { checkHandoff, type OutboundHold } from '../outbound/gate.ts';
import type { StoredMessage } from '../state/events.ts';
import { copyToOutbox } from '../transfers/file-io.ts';
import { everyChange, type Inspected, inspect } from './contents.ts';
import { bundle, snapshot } from './pack.ts';
import { checkoutAt, inQuarantine, projectCheckout, type Quarantine } from './quarantine.ts';

/** A bundle is compressed, so the secret scan is given a plain file with the commit messages and every added line. */
async function writeUncompressed({ git, folder }: Quarantine, contents: Inspected): Promise<string> {
  const path = join(folder, 'plain');
  const patches = await git(['log', '--format=', '--patch', '--text', '-U0', '-M', ...everyChange(contents)]);
  const added = patches.split('\n').flatMap((line) => (line.startsWith('+') ? line.slice(1) : []));
  const messages = await git(['log', '--format=%an %ae%n%cn %ce%n%B', ...everyChange(contents)]);
  await writeFile(path, [messages, ...added].join('\n'), 'latin1');
  return path;
}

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
          plainFile: () => writeUncompressed(quarantine, contents),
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
