import type { MsgFrame } from '@nexscope/protocol/frames';
import type { Member } from '../connection/member.ts';
import type { Packet } from '../connection/packet.ts';

/** The way to a room's members on other relays. A room on a single relay has none. */
export interface Forwarder {
  /** Delivers here and there, and sends the ack once the other relays have confirmed. */
  sendMessage(sender: Member, frame: Pick<MsgFrame, 'msgId' | 'threadId' | 'to'>, packet: Packet): void;
  /** Passes on a `signal` or an `info` that the members here have been given. */
  sendSignal(sender: Member, to: string[], packet: Packet): void;
  /** Puts out those below the floors, ahead of whatever is sent next. */
  sendRevocations(minGenerations: Record<string, number>): void;
  /** Runs `step` now, or behind the sender's earlier frame if that still waits for other relays. */
  runInOrder(sender: Member, step: () => void): void;
}
