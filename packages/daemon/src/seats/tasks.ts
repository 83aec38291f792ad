// Assigns each task to one seat, and returns an automatic task to the inbox when nobody answers it.
import type { Core } from '../core/core.ts';
import { applyGate } from '../delivery/receiver.ts';
import { chooseSeat, isForOneSeat } from '../policy/assignment.ts';
import type { Draft } from '../state/events.ts';
import { addressedSeat, asksForReply, isApproved } from '../state/requests.ts';
import type { Task } from '../state/state.ts';
import type { Seats, WithSeats } from './seats.ts';

const waitsForClosedSeat = ({ name }: Core, task: Task): boolean =>
  task.seatId === undefined && task.message.from !== name && isForOneSeat(task);

export class Tasks {
  /** For each task, how long an agent has worked on it. That time does not count towards its timeout. */
  private busyMs: Map<number, number> = new Map();
  /** Since when each task that another member meant for a closed seat has waited for it. */
  private seatlessSince: Map<number, number> = new Map();
  /** The names of the seats that were open at the last flush. */
  private seatNames = '';
  private readonly bootAt: number;
  private lastTick: number;

  constructor(
    private readonly core: Core,
    private readonly seats: Seats,
  ) {
    this.bootAt = core.clock.now();
    this.lastTick = this.bootAt;
  }

  /** Passes through the gate again what was held for a seat that has now opened. */
  readonly releaseForNewSeats = (): void => {
    const { core } = this;
    const { inbox, seats } = core.store.state;
    const names = [...seats.values()].map(({ name }) => name);
    if (names.join() === this.seatNames) return;
    this.seatNames = names.join();
    for (const { position, message, why } of [...inbox.values()]) {
      if (why === 'seat_closed' && names.includes(addressedSeat(message) ?? ''))
        core.store.commit({ t: 'rerouted', positions: [position], ...applyGate(core, message) });
    }
  };

  /** Gives each task that has no seat to the one that `chooseSeat` picks. */
  readonly assign = (): void => {
    const { core, seats } = this;
    const { store } = core;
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
  };

  /** Moves automatic tasks that nobody has answered within `taskTimeoutSeconds` to the inbox. */
  readonly expireUnanswered = (): void => {
    const { core, seats } = this;
    const { store } = core;
    const now = core.clock.now();
    const next = new Map<number, number>();
    const overdue: number[] = [];
    for (const task of store.state.tasks.values()) {
      const { position, since, shown, seatId, message } = task;
      if (isApproved(task) || !asksForReply(message) || waitsForClosedSeat(core, task)) continue;
      // A playbook's brief does not time out once it is read, because a role may wait long for its turn.
      const readFromOwnHuman = shown && message.from === core.name && message.role === 'user';
      if (readFromOwnHuman && core.record?.plays?.some(({ threadId }) => threadId === message.threadId)) continue;
      const busy =
        shown && seatId && store.state.seats.has(seatId) && /working|blocked/.test(seats.runtime(seatId).activity);
      // How long an agent worked under an earlier daemon is not known, so all of that time counts as busy.
      const before = this.busyMs.get(position) ?? (shown ? Math.max(0, this.bootAt - since) : 0);
      const total = before + (busy ? now - Math.max(this.lastTick, since) : 0);
      next.set(position, total);
      if (!busy && now - since - total >= core.settings.taskTimeoutSeconds * 1000) overdue.push(position);
    }
    this.busyMs = next;
    this.lastTick = now;
    if (overdue.length > 0) store.commit({ t: 'rerouted', positions: overdue, route: 'held', why: 'unanswered' });
  };

  /** Moves a task to the inbox if the seat that it is meant for has not opened within `taskTimeoutSeconds`. */
  readonly expireSeatless = (): void => {
    const { store, clock, settings } = this.core;
    const now = clock.now();
    const waiting = [...store.state.tasks.values()].filter((task) => waitsForClosedSeat(this.core, task));
    this.seatlessSince = new Map(waiting.map(({ position }) => [position, this.seatlessSince.get(position) ?? now]));
    const positions = [...this.seatlessSince].flatMap(([position, since]) =>
      now - since >= settings.taskTimeoutSeconds * 1000 ? position : [],
    );
    if (positions.length > 0) store.commit({ t: 'rerouted', positions, route: 'held', why: 'seat_closed' });
  };
}

/** Closes a seat permanently. Its tasks were released for that seat only, so they go to the inbox. Returns how many. */
export function removeSeat({ store, seats }: WithSeats, name: string): number {
  const seat = seats.all.find((each) => each.name === name);
  const positions = [...store.state.tasks.values()]
    .filter((task) => (task.seatId === undefined ? task.wanted === name : task.seatId === seat?.id))
    .map(({ position }) => position);
  if (positions.length > 0) store.commit({ t: 'rerouted', positions, route: 'held', why: 'unanswered' });
  if (seat) seats.close(seat.id);
  return positions.length;
}
