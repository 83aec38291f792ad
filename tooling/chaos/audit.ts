// Compares what was said with what each member's own history shows.
import { existsSync, readFileSync } from 'node:fs';
import type { Message } from '@nexscope/client/api';
import { sha256 } from '../testkit/mail.ts';
import type { Letter } from './schedule.ts';

/** Each list names the messages that break one promise. */
export type Breaches = Record<'lost' | 'duplicated' | 'outOfOrder' | 'wrongContent' | 'wrongStatus', string[]>;

export interface Evidence {
  /** In the order in which each sender said them. */
  letters: Letter[];
  /** The SHA-256 of each file when it was said. */
  hashes: Map<string, string>;
  histories: Map<string, Message[]>;
}

function isIntact({ text, from, file }: Message, letter: Letter, hash: string | undefined): boolean {
  const stored = file && existsSync(file.path) ? sha256(readFileSync(file.path)) : undefined;
  return text === letter.text && from === letter.from && stored === hash;
}

export function audit({ letters, hashes, histories }: Evidence): Breaches {
  const breaches: Breaches = { lost: [], duplicated: [], outOfOrder: [], wrongContent: [], wrongStatus: [] };
  const said = new Map(letters.map((letter, place) => [letter.msgId, { letter, place }]));
  const outgoing = new Map<string, Message>();
  const arrived = new Map<string, Message>();
  for (const [name, history] of histories) {
    const latest = new Map<string, number>();
    for (const message of history) {
      const { msgId, from, to, file } = message;
      const key = `${msgId} at ${name}`;
      const { letter, place = 0 } = said.get(msgId) ?? {};
      const lane = [from, to.length === 0, file !== undefined].join();
      if (message.direction === 'out') {
        if (outgoing.has(msgId)) breaches.duplicated.push(key);
        outgoing.set(msgId, message);
      } else if (arrived.has(key)) breaches.duplicated.push(key);
      else {
        const meant = letter && (letter.to.length === 0 || letter.to.includes(name));
        if (!meant || !isIntact(message, letter, hashes.get(msgId))) breaches.wrongContent.push(key);
        if (place < (latest.get(lane) ?? 0)) breaches.outOfOrder.push(key);
        latest.set(lane, place);
        arrived.set(key, message);
      }
    }
  }
  // A broadcast is for those who are online, so it has no recipient who could miss it.
  for (const { msgId, to } of letters) {
    for (const name of to) {
      const key = `${msgId} at ${name}`;
      const truth = arrived.get(key)?.gate ?? 'queued';
      const status = outgoing.get(msgId)?.status?.[name];
      if (!arrived.has(key)) breaches.lost.push(key);
      if (status !== truth) breaches.wrongStatus.push(`${key} is ${truth}, and shown as ${status}`);
    }
  }
  return breaches;
}
