// One call of a seat for its news. A seat has one briefing in flight at a time, so nothing is shown twice.
import type { Briefing } from '@nexscope/client/api';
import type { Session } from '../core/core.ts';
import type { Daemon } from '../daemon.ts';
import type { Reading } from '../state/events.ts';
import type { Seat } from '../state/state.ts';
import type { Live } from './seats.ts';

const LEASE_WAIT_MS = 300;

export interface Visit {
  daemon: Daemon;
  session: Session;
  seat: Seat;
  live: Live;
  budget: number;
}

/** Hands a briefing over. It counts as read when the face confirms it, and until then the seat gets no other. */
export function hand(
  { daemon, session, seat, live }: Visit,
  briefing: Briefing,
  reading: Reading,
  after: { read?(): void; lost?(): void } = {},
): Briefing {
  if (briefing.forModel === undefined && briefing.forHuman === undefined) return briefing;
  const release = (): void => {
    live.reading = false;
    daemon.store.settle();
  };
  const abandon = (): void => {
    release();
    after.lost?.();
  };
  if (session.closed.aborted) {
    after.lost?.();
    return briefing;
  }
  live.reading = true;
  session.unconfirmed.push({
    abandon,
    confirm() {
      release();
      after.read?.();
      if (Object.keys(reading).length > 0) daemon.store.commit({ t: 'read', seatId: seat.id, ...reading });
    },
  });
  return { ...briefing, needsConfirm: true };
}

interface Plan {
  budget: number;
  /** Waits this long for `hasNews` before it answers. */
  waitMs?: number;
  hasNews?(visit: Visit): boolean;
  answer(visit: Visit): Briefing;
}

/** Meanwhile the seat counts as listening, so it is not woken for what this call is about to give it. */
export async function visitSeat(daemon: Daemon, session: Session, plan: Plan): Promise<Briefing> {
  const { seats, store, waits } = daemon;
  const seat = seats.required(session.caller);
  const live = seats.live(seat.id);
  const visit: Visit = { daemon, session, seat, live, budget: plan.budget };
  // A caller that asks again without confirming did not get the last briefing.
  for (const unconfirmed of session.unconfirmed.splice(0)) unconfirmed.abandon();
  live.expecting = undefined;
  if (store.state.tasks.size > 0) seats.sweep(true);
  store.settle();
  live.listening++;
  try {
    // Tasks are assigned before each flush.
    await store.durable();
    const began = Date.now();
    const ready = (): boolean => !live.reading && (plan.hasNews?.(visit) ?? true);
    const left = (): number => began + Math.max(plan.waitMs ?? 0, live.reading ? LEASE_WAIT_MS : 0) - Date.now();
    // Calls that wait side by side all resume at once, and only the first finds the news.
    while (!ready() && left() > 0 && !session.closed.aborted) {
      const leased = live.reading;
      await waits.until(() => ready() || leased !== live.reading, left(), session.closed);
    }
  } finally {
    live.listening--;
    store.settle();
  }
  return plan.answer(visit);
}
