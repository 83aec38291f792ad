import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '@nexscope/testkit/until';
import { openSeat } from './seat-kit.ts';

/** One member for each config, each with a seat, who have all seen each other. */
export async function membersOf(room, ...configs) {
  const members = await Promise.all(configs.map((config) => room.member(config)));
  for (const member of members) {
    for (const { name } of members) await member.human.call('wait', { to: name, state: 'online' });
    member.seat = await openSeat(member);
  }
  return members;
}

export async function peerOf(room, member) {
  const peer = await room.peer();
  await member.human.call('wait', { to: peer.name, state: 'online' });
  let seq = 0;
  /** Resolves once the member has stored it. A human's look would count as having been shown it, so an agent looks. */
  peer.tell = async (text, { nx, to = [member.name], ...fields } = {}) => {
    const count = async () => {
      const { messages, withheld } = await member.seat.anchor.call('history', { from: peer.name, limit: 1000 });
      return messages.length + withheld;
    };
    const before = await count();
    const frame = peer.say(to, text, { role: 'userAgent', ...fields, nx: nx && { stream: 's', seq: ++seq, ...nx } });
    await until(`"${text}" to arrive`, async () => (await count()) > before);
    return frame.threadId;
  };
  return peer;
}

export const inboxOf = async ({ human }) => (await human.call('inbox', {})).pending;
export const heldTexts = async (member) => (await inboxOf(member)).map(({ text }) => text);
export const polled = async ({ seat }) => (await seat.call('poll')).forModel ?? '';
export const quoted = (text) => [...text.matchAll(/^> (.*)/gm)].map(([, line]) => line);

export async function reconfigure(member, config) {
  member.configure({ ...JSON.parse(readFileSync(join(member.folder, 'config.json'), 'utf8')), ...config });
  await member.human.call('start', {});
}
