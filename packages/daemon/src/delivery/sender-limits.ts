// How much one sender can make this member store: in the inbox at one time, and past the inbox in one hour.
import { DEFAULT_SETTINGS, type Settings } from '@nexscope/project/settings';
import { LIMITS } from '@nexscope/protocol/limits';
import { nameList } from '@nexscope/text/words';
import type { Core } from '../core/core.ts';
import type { Routing, StoredMessage } from '../state/events.ts';
import { intakeOf } from '../state/inbox.ts';
import { type Amount, lastHour } from '../state/intake.ts';
import { HOUR_MS } from '../state/releases.ts';
import type { State } from '../state/state.ts';

/** A sender can take new names, so all names together get what a full room would. */
const SENDERS: number = LIMITS.roomMembers;
const BROADCASTS_PER_HELD = 100;
const RECORDED_REFUSALS_AN_HOUR = 200;
const WARN_FOR_MS: number = 24 * HOUR_MS;

export interface LimitInput {
  state: State;
  settings: Pick<Settings, 'maxPendingPerSender' | 'maxPendingBytesPerSender'>;
  /** This member's name. */
  name: string;
  now: number;
}

function exceeds(own: Amount, all: Amount, bytes: number, most: Amount): boolean {
  return (
    own.count >= most.count ||
    own.bytes + bytes > most.bytes ||
    all.count >= SENDERS * most.count ||
    all.bytes + bytes > SENDERS * most.bytes
  );
}

/** Whether a message that would take this route must be refused. */
export function isOverLimit(message: StoredMessage, route: Routing['route'], input: LimitInput): boolean {
  const { state, settings, name, now } = input;
  const peer = state.peers.get(message.from);
  const most: Amount = { count: settings.maxPendingPerSender, bytes: settings.maxPendingBytesPerSender };
  if (route !== 'held' && message.from === name) return false;
  // An automatic task goes to the inbox if nobody answers it, so it needs room there too.
  if (route === 'held' || route === 'task') {
    const own: Amount = { count: peer?.heldCount ?? 0, bytes: peer?.heldBytes ?? 0 };
    const all: Amount = { count: state.inbox.size, bytes: state.heldBytes };
    if (exceeds(own, all, Buffer.byteLength(message.text), most)) return true;
    // A refusal leaves the inbox with no decision while a chat is open.
    if (route === 'held' && message.kind !== 'refusal') return false;
  }
  const [kind, bytes] = intakeOf(message);
  // `maxAutoPerHour` and the calls that wait decide how many tasks and answers there are.
  if (kind === 'direct') most.count = Number.POSITIVE_INFINITY;
  // Scripts broadcast lines by the thousand, which was never limited. A count that the user has lowered holds as it is.
  if (kind === 'broadcast' && most.count >= DEFAULT_SETTINGS.maxPendingPerSender) most.count *= BROADCASTS_PER_HELD;
  // A file may be larger than the whole allowance. It passes while any is left, and `maxFileBytes` limits it.
  const needed = kind === 'broadcast-file' ? 1 : bytes;
  return exceeds(lastHour(peer?.intake, kind, now), lastHour(state.intake, kind, now), needed, most);
}

/** Whether a refusal may still be written to the journal, which a flood of refused messages would fill otherwise. */
export function mayRecordRefusal(from: string, { state, name, now }: LimitInput): boolean {
  const own = lastHour(state.peers.get(from)?.intake, 'refused', now);
  const all = lastHour(state.intake, 'refused', now);
  return from === name || !exceeds(own, all, 0, { count: RECORDED_REFUSALS_AN_HOUR, bytes: 0 });
}

/** For `status`: whose messages were refused at these limits in the last day. */
export function senderLimitWarnings({ store, clock }: Pick<Core, 'store' | 'clock'>): string[] {
  const since = clock.now() - WARN_FOR_MS;
  const names: string[] = [];
  for (const [name, { overLimitAt = since }] of store.state.peers) if (overLimitAt > since) names.push(name);
  if (names.length === 0) return [];
  return [
    `Messages from ${nameList(names, 5)} were refused in the last day: too much is in your inbox, or came in one hour. ` +
      'Go through "nexscope inbox", or raise maxPendingPerSender and maxPendingBytesPerSender.',
  ];
}
