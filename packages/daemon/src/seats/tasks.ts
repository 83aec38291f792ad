// Gives each task to one seat, and hands an automatic one back to the human when nobody answers it.
import type { Core } from '../core/core.ts';
import { chooseSeat } from '../policy/assignment.ts';
import type { Draft } from '../state/events.ts';
import type { Seats } from './seats.ts';

export function assignTasks(core: Core, seats: Seats): void {
  const { store } = core;
  store.deciders.push(() => {
    const unassigned = [...store.state.tasks.values()].filter((task) => task.seatId === undefined);
    if (unassigned.length === 0 || store.state.seats.size === 0) return;
    seats.closeEnded(true);
    const bySeat = new Map<string, number[]>();
    for (const task of store.state.tasks.values()) {
      const seat = task.seatId === undefined ? chooseSeat(store.state, task, core.name, core.record) : undefined;
      if (seat)
        bySeat
          .set(seat.id, bySeat.get(seat.id) ?? [])
          .get(seat.id)
          ?.push(task.position);
    }
    if (bySeat.size > 0)
      store.commit(...[...bySeat].map(([seatId, positions]): Draft => ({ t: 'assigned', seatId, positions })));
  });
}

/** Closes a seat for good, and says how many tasks went to the inbox. They were released for it, and for no other. */
export function removeSeat({ store }: Core, seats: Seats, name: string): number {
  const seat = seats.all.find((each) => each.name === name);
  const positions = [...store.state.tasks.values()]
    .filter((task) => (task.seatId === undefined ? task.wanted === name : task.seatId === seat?.id))
    .map(({ position }) => position);
  if (positions.length > 0) store.commit({ t: 'rerouted', positions, route: 'held', why: 'unanswered' });
  if (seat) seats.close(seat.id);
  return positions.length;
}

export function expireTasks(core: Core, seats: Seats): void {
  const { store } = core;
  /** For each task, the time that does not count because an agent was at work on it. */
  let busyMs = new Map<number, number>();
  const bootAt = Date.now();
  let lastTick = bootAt;
  core.ticks.push(() => {
    const now = Date.now();
    const next = new Map<number, number>();
    const overdue: number[] = [];
    for (const { position, since, accepted, shown, seatId, message } of store.state.tasks.values()) {
      if (accepted) continue;
      // A role that has read its brief may have to wait long for its turn.
      const isPlaybookBrief = shown && message.from === core.name && message.role === 'user';
      if (isPlaybookBrief && core.record?.plays?.some(({ threadId }) => threadId === message.threadId)) continue;
      const busy =
        shown && seatId && store.state.seats.has(seatId) && /working|blocked/.test(seats.runtime(seatId).activity);
      // How long an agent worked under an earlier daemon is not known, so all of that time is excused.
      const before = busyMs.get(position) ?? (shown ? Math.max(0, bootAt - since) : 0);
      const total = before + (busy ? now - Math.max(lastTick, since) : 0);
      next.set(position, total);
      if (!busy && now - since - total >= core.settings.taskTimeoutSeconds * 1000) overdue.push(position);
    }
    busyMs = next;
    lastTick = now;
    if (overdue.length > 0) store.commit({ t: 'rerouted', positions: overdue, route: 'held', why: 'unanswered' });
  });
}
