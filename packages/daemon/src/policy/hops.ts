import type { Role } from '@nexscope/protocol/frames';
import type { Seat, State } from '../state/state.ts';

export interface Reply {
  hopCount: number;
  /** The tasks that it answers. */
  closes?: number[];
  automatic?: true;
}

/**
 * The hop count of a message that we send, and the open tasks that it answers.
 * `workSince` drops the hop count of work that began earlier, for a host whose turns we never see end.
 */
export function classifyReply(
  state: State,
  role: Role,
  threadId: string,
  seat: Seat | undefined,
  workSince: number,
): Reply {
  if (role === 'user') return { hopCount: 0 };
  const tasks = [...state.tasks.values()];
  const onThread = tasks.filter((task) => task.message.threadId === threadId);
  const shownToSeat = tasks.filter((task) => seat && task.seatId === seat.id && task.shown);
  const hops = [...onThread, ...shownToSeat].map((task) => task.hop);
  if (seat?.work && seat.work.at >= workSince) hops.push(seat.work.hop);
  // A reply does not close a task that its seat has not been shown. A caller with no seat closes all on the thread.
  const closed = onThread.filter((task) => task.shown || !seat);
  return {
    hopCount: hops.reduce((most, hop) => Math.max(most, hop + 1), 0),
    ...(closed.length > 0 && { closes: closed.map((task) => task.position) }),
    ...(closed.some((task) => !task.accepted) && { automatic: true }),
  };
}
