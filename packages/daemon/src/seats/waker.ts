// Starts a turn in an idle seat that has a task, and shows an idle seat's human that something waits.
// Neither carries a peer's text, and nothing is ever typed into a terminal.
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { linkSeatId } from '@nexscope/client/outside-seats';
import { WAKE_LINE } from '@nexscope/hosts/wake-lines';
import { doorbellPath } from '@nexscope/project/paths';
import type { Core, Session } from '../core/core.ts';
import { NUDGE } from '../state/events.ts';
import type { Seat, State } from '../state/state.ts';
import { throttle } from '../util/clock.ts';
import { humanLines } from './briefing.ts';
import type { SeatRuntime, Seats } from './seats.ts';

const WAKE_TIMEOUT_MS = 10_000;
/** A turn that the human interrupts may end with no hook, so a long silence counts as idle. */
const SILENT_TURN_MS = 15 * 60_000;
const RING_AGAIN_MS = 1500;
const AFTER_ACCEPT_MS = 2000;
const TELL_EVERY_MS = 3000;

export function needsWaking(state: State, seatId: string): boolean {
  for (const task of state.tasks.values()) {
    if (task.seatId === seatId && !task.shown && task.nudge < NUDGE.woken) return true;
  }
  return false;
}

export const isIdle = ({ activity, waitingCalls }: SeatRuntime): boolean =>
  waitingCalls === 0 && (activity === 'idle' || activity === 'done');

function connectionThat({ connections }: SeatRuntime, can: 'wakes' | 'tells'): Session | undefined {
  return [...connections].find(([, abilities]) => abilities[can])?.[0];
}

export function isWakeable(seat: Seat, runtime: SeatRuntime): boolean {
  // A linked agent's seat listens for as long as it is attached.
  if (seat.id === linkSeatId(seat.name)) return runtime.connections.size > 0;
  return !runtime.wakeFailed && (connectionThat(runtime, 'wakes') !== undefined || existsSync(doorbellPath(seat.id)));
}

/** The host made the file when it began to watch it. */
function ringDoorbell(seatId: string): boolean {
  const bell = doorbellPath(seatId);
  if (!existsSync(bell)) return false;
  writeFileSync(bell, `${Date.now()}\n`);
  return true;
}

/** Every ring of the bell makes the host ask this. Only the first for a wake-up may start a turn. */
export function answerDoorbell(state: State, seat: Seat, runtime: SeatRuntime): boolean {
  if (runtime.wakeSentAt === undefined || runtime.wakeAnswered === runtime.wakeSentAt) return false;
  const wanted = isIdle(runtime) && needsWaking(state, seat.id);
  if (wanted) runtime.wakeAnswered = runtime.wakeSentAt;
  else runtime.wakeSentAt = undefined;
  return wanted;
}

export function wakeSeats(core: Core, seats: Seats): void {
  const { store } = core;
  /** What each seat's human was last alerted to. */
  const alerted = new Map<string, string>();

  let recheck: NodeJS.Timeout | undefined;

  function lookAgain(): void {
    recheck = undefined;
    store.scheduleFlush();
  }

  function wake(seat: Seat, runtime: SeatRuntime): void {
    const connection = connectionThat(runtime, 'wakes');
    if (connection) connection.notify('wake', { line: WAKE_LINE });
    else if (!ringDoorbell(seat.id)) return;
    const sentAt = Date.now();
    runtime.wakeSentAt = sentAt;
    // A window that has only just opened, as a helper's has, does not watch its bell yet.
    const ringAgain = (): void => {
      if (runtime.wakeSentAt !== sentAt || runtime.wakeAnswered === sentAt || runtime.wakeFailed) return;
      store.tryOrLog('wake a seat', () => ringDoorbell(seat.id));
      setTimeout(ringAgain, RING_AGAIN_MS);
    };
    if (!connection) setTimeout(ringAgain, RING_AGAIN_MS);
    setTimeout(() => {
      if (runtime.wakeSentAt !== sentAt) return;
      runtime.wakeFailed = true;
      core.log.warn({ seat: seat.name }, 'the seat did not wake');
      store.scheduleFlush();
    }, WAKE_TIMEOUT_MS);
  }

  function alert(seat: Seat): void {
    const runtime = seats.runtime(seat.id);
    const lines = humanLines(core, seat);
    const news = `${store.state.heldAt} ${store.state.feed.findLast((item) => item.notice)?.serial}`;
    const waking = runtime.wakeSentAt !== undefined && !runtime.wakeFailed;
    if (lines.length === 0 || alerted.get(seat.id) === news || !isIdle(runtime) || waking) return;
    const connection = connectionThat(runtime, 'tells');
    connection?.notify('tell', { line: lines.join(' ') });
    if (connection || ringDoorbell(seat.id)) alerted.set(seat.id, news);
  }

  const alertAll = throttle(TELL_EVERY_MS, () => store.tryOrLog('alert the human', () => seats.all.forEach(alert)));

  store.tellers.push((events) => {
    for (const event of events) {
      if (event.t !== 'seat-closed') continue;
      rmSync(doorbellPath(event.seatId), { force: true });
      alerted.delete(event.seatId);
    }
    for (const seat of store.state.seats.values()) {
      const runtime = seats.runtime(seat.id);
      if (!isIdle(runtime) || runtime.briefingInFlight || runtime.wakeSentAt || !needsWaking(store.state, seat.id))
        continue;
      const grace = (runtime.acceptedAt ?? 0) + AFTER_ACCEPT_MS - Date.now();
      if (grace <= 0) wake(seat, runtime);
      else if (!recheck) recheck = setTimeout(lookAgain, grace);
    }
    if (events.some(({ t }) => t === 'received' || t === 'detained' || t === 'rerouted' || t === 'status')) {
      const { heldAt, feed } = store.state;
      const notice = feed.findLast((item) => item.notice)?.serial ?? 0;
      if (seats.all.some((seat) => seat.heldTold < heldAt || seat.told < notice)) alertAll();
    }
  });

  core.ticks.push(() => {
    for (const seat of seats.all) {
      const runtime = seats.runtime(seat.id);
      if (runtime.activity === 'working' && Date.now() - runtime.lastSeenAt > SILENT_TURN_MS) runtime.activity = 'idle';
      // A host can miss a ring, and one that it never answered cannot start a second turn.
      const missed =
        runtime.wakeFailed && runtime.wakeSentAt !== undefined && runtime.wakeAnswered !== runtime.wakeSentAt;
      if (missed && !connectionThat(runtime, 'wakes') && needsWaking(store.state, seat.id)) ringDoorbell(seat.id);
    }
  });
}
