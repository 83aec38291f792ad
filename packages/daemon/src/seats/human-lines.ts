// What a seat's human is told, outside the model's context. No line holds a peer's text.
import { findHost } from '@nexscope/hosts/table';
import { reasonText } from '@nexscope/render/message';
import { nameList, plural } from '@nexscope/text/words';
import type { Core } from '../core/core.ts';
import type { Notice, Seat } from '../state/state.ts';
import { handleOf } from '../util/ids.ts';

const MAX_NOTICES = 5;

export function noticeText(notice: Notice): string {
  const thread = handleOf(notice.threadId);
  if (notice.kind === 'kept') return `A message on thread ${thread} was not sent: the human rejected it.`;
  if (notice.kind === 'limit') return `Thread ${thread} reached the hop limit, so its messages now wait in the inbox.`;
  const why = notice.reason ? `: ${reasonText(notice.reason)}` : '';
  const to = notice.name === '*' ? 'everyone' : notice.name;
  return `Your message to ${to} (thread=${thread}) ${notice.state === 'expired' ? 'expired undelivered' : 'was rejected'}${why}.`;
}

export function humanLines({ store: { state }, name: me }: Core, seat: Seat): string[] {
  const notices = state.feed.flatMap(({ serial, notice }) => (notice && serial > seat.told ? noticeText(notice) : []));
  const lines = notices.slice(-MAX_NOTICES);
  if (notices.length > lines.length) lines.push(`"nexscope history" shows ${notices.length - lines.length} more.`);
  if (state.inbox.size === 0 || seat.heldTold >= state.heldAt) return lines;
  const senders = [...state.peers]
    .filter(([, peer]) => peer.heldCount > 0)
    .map(([name]) => (name === me ? 'this project' : name));
  const slash = findHost(seat.host)?.slashPrefix;
  const how = slash ? `Type ${slash}inbox to read.` : 'Run "nexscope inbox", or ask your agent to accept.';
  return [
    ...lines,
    `${plural(state.inbox.size, 'message')} from ${nameList(senders)} ${state.inbox.size === 1 ? 'waits' : 'wait'} in your inbox. ${how}`,
  ];
}
