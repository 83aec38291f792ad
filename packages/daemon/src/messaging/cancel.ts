// Takes back a message that is still in the outbox.
import { NexscopeError } from '@nexscope/protocol/errors';
import { quoteInline } from '@nexscope/text/quote';
import type { Core } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { stopEvents } from '../delivery/outbox.ts';

export const cancelHandlers: Handlers<Core, 'cancel'> = {
  cancel: {
    humanAct({ store }, params) {
      const byHuman = [...store.state.outbox].some(
        ([id, { message }]) => id.startsWith(params.msgId) && message.role === 'user',
      );
      const question = `Your agent wants to take back your queued message ${quoteInline(params.msgId)}. Allow it?`;
      return byHuman
        ? { what: 'take back their own message', args: ['cancel', params.msgId], question, params }
        : undefined;
    },
    run({ store }, { msgId: typed }) {
      const { outbox, sent, peers } = store.state;
      const matches = outbox.has(typed) ? [typed] : [...outbox.keys()].filter((id) => id.startsWith(typed));
      const outgoing = outbox.get(matches[0] ?? '');
      if (matches.length > 1)
        throw new NexscopeError(
          'ambiguous_message',
          `${matches.length} queued messages start so. Type more of the id.`,
        );
      if (!outgoing && sent.has(typed)) {
        throw new NexscopeError(
          'not_queued',
          `${typed} has left the outbox, so it cannot be taken back. Send a correction.`,
        );
      }
      if (!outgoing)
        throw new NexscopeError(
          'unknown_message',
          `No message ${quoteInline(typed)} is queued. "nexscope status" lists those that are.`,
        );
      const cancelled = [...outgoing.pending];
      store.commit(...stopEvents([outgoing], 'cancelled'));
      const mayHaveArrived = cancelled.filter((name) => outgoing.seq <= (peers.get(name)?.triedUpTo ?? 0));
      return { msgId: outgoing.message.msgId, cancelled, mayHaveArrived };
    },
  },
};
