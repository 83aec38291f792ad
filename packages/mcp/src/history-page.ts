// History for a model: the newest messages that fit in one result, and the exact call that gets the rest.
import type { Message } from '@nexscope/client/api';
import type { Results } from '@nexscope/client/operations';
import { messageBlock, type View } from '@nexscope/render/view';
import { fittingLength } from '@nexscope/text/quote';

export const PAGE_BYTES = 9000;
const ROOM_FOR_LABELS = 4500;

/** One message, cut if it is longer than a page. */
export function messagePage(message: Message, view: View, offset = 0): string {
  const rest = message.text.slice(offset);
  const labels = Math.min(ROOM_FOR_LABELS, Buffer.byteLength(messageBlock({ ...message, text: '' }, view)));
  const length = fittingLength(rest, PAGE_BYTES - labels - 200);
  const block = messageBlock({ ...message, text: rest.slice(0, length) }, view);
  const call = JSON.stringify({ before: message.position + 1, limit: 1, offset: offset + length });
  return length < rest.length ? `${block}\n(cut here. For the rest, call nexscope_history ${call})` : block;
}

export function historyPage(
  { messages, withheld }: Results['history'],
  view: View,
  asked: Record<string, unknown>,
): string {
  const blocks: string[] = [];
  let room = PAGE_BYTES;
  for (const message of messages.toReversed()) {
    const block = messagePage(message, view, blocks.length === 0 ? Math.max(0, Number(asked.offset) || 0) : 0);
    room -= Buffer.byteLength(block) + 2;
    if (room < 0 && blocks.length > 0) break;
    blocks.unshift(block);
  }
  const older = messages.length - blocks.length;
  const call = JSON.stringify({ ...asked, offset: undefined, before: messages[older]?.position, limit: older });
  return [
    ...(older > 0 ? [`(${older} older left out. For them, call nexscope_history ${call})`] : []),
    ...(blocks.length > 0 ? blocks : ['No messages.']),
    ...(withheld > 0 ? [`(${withheld} not released by your human.)`] : []),
  ].join('\n\n');
}
