// Starts a turn in an idle seat that has a task, and shows an idle seat's human that something waits.
// Neither carries a peer's text, and nothing is ever typed into a terminal.
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { linkSeatId } from '@nexscope/client/outside-seats';
import { WAKE_LINE } from '@nexscope/hosts/wake-lines';
import { doorbellPath } from '@nexscope/project/paths';
import type { Core, Session } from '../core/core.ts';
import { type EventType, type JournalEvent, NUDGE } from '../state/events.ts';
import { startsTurn } from '../state/requests.ts';
import type { Seat } from '../state/state.ts';
import { type Timer, throttle } from '../util/clock.ts';
import { humanLines } from './briefing.ts';
import type { SeatRuntime, Seats } from './seats.ts';

const WAKE_TIMEOUT_MS = 10_000;
/** A turn that the human interrupts may end with no hook, so a long silence counts as idle. */
const SILENT_TURN_MS = 15 * 60_000;
const RING_AGAIN_MS = 1500;
const AFTER_ACCEPT_MS = 2000;
const TELL_EVERY_MS = 3000;
const MAY_BRING_NEWS: ReadonlySet<EventType> = new Set(['received', 'detained', 'rerouted', 'status', 'unfollowed']);

export function needsWaking({ store, name }: Core, seatId: string): boolean {
  for (const task of store.state.tasks.values()) {
    if (task.seatId === seatId && !task.shown && task.nudge < NUDGE.woken && startsTurn(task, name)) return true;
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

/** The host calls this at every change of the doorbell file. Only the first call for a wake-up may start a turn. */
export function answerDoorbell(core: Core, seat: Seat, runtime: SeatRuntime): boolean {
  if (runtime.wakeSentAt === undefined || runtime.wakeAnswered === runtime.wakeSentAt) return false;
  const wanted = isIdle(runtime) && needsWaking(core, seat.id);
  if (wanted) runtime.wakeAnswered = runtime.wakeSentAt;
  else runtime.wakeSentAt = undefined;
  return wanted;
}

export class Waker {
  /** What each seat's human was last alerted to. */
  private readonly alerted: Map<string, string> = new Map();
  private readonly alertAll: () => void;
  private recheck: Timer | undefined;

  constructor(
    private readonly core: Core,
    private readonly seats: Seats,
  ) {
    this.alertAll = throttle(core.clock, TELL_EVERY_MS, () =>
      core.store.tryOrLog('alert the human', () => {
        for (const seat of seats.all) this.alert(seat);
      }),
    );
  }

  /** Wakes each idle seat that has an unread task, and alerts the humans of idle seats to what is new. */
  readonly wakeSeats = (events: JournalEvent[]): void => {
    const { store, clock } = this.core;
    for (const event of events) {
      if (event.t !== 'seat-closed') continue;
      rmSync(doorbellPath(event.seatId), { force: true });
      this.alerted.delete(event.seatId);
    }
    for (const seat of store.state.seats.values()) {
      const runtime = this.seats.runtime(seat.id);
      if (!isIdle(runtime) || runtime.briefingInFlight || runtime.wakeSentAt || !needsWaking(this.core, seat.id))
        continue;
      const grace = (runtime.acceptedAt ?? 0) + AFTER_ACCEPT_MS - clock.now();
      if (grace <= 0) this.wake(seat, runtime);
      else this.recheckAfter(grace);
    }
    if (events.some(({ t }) => MAY_BRING_NEWS.has(t))) {
      const { heldAt, feed } = store.state;
      const notice = feed.findLast((item) => item.notice)?.serial ?? 0;
      if (this.seats.all.some((seat) => seat.heldTold < heldAt || seat.told < notice)) this.alertAll();
    }
  };

  /** Marks a seat idle whose turn has long been silent, and repeats a wake-up that the host missed. */
  readonly recoverStuckSeats = (): void => {
    const { clock } = this.core;
    for (const seat of this.seats.all) {
      const runtime = this.seats.runtime(seat.id);
      if (runtime.activity === 'working' && clock.now() - runtime.lastSeenAt > SILENT_TURN_MS)
        runtime.activity = 'idle';
      // A host can miss a change of the doorbell file. Repeating a wake-up that it never answered cannot start two turns.
      const missed =
        runtime.wakeFailed && runtime.wakeSentAt !== undefined && runtime.wakeAnswered !== runtime.wakeSentAt;
      if (missed && !connectionThat(runtime, 'wakes') && needsWaking(this.core, seat.id)) this.ringDoorbell(seat.id);
    }
  };

  private recheckAfter(ms: number): void {
    this.recheck ??= this.core.clock.setTimeout(() => {
      this.recheck = undefined;
      this.core.store.scheduleFlush();
    }, ms);
  }

  /** Writes the seat's doorbell file. The host creates that file when it starts to watch it. */
  private ringDoorbell(seatId: string): boolean {
    const path = doorbellPath(seatId);
    if (!existsSync(path)) return false;
    writeFileSync(path, `${this.core.clock.now()}\n`);
    return true;
  }

  private wake(seat: Seat, runtime: SeatRuntime): void {
    const { store, clock, log } = this.core;
    const connection = connectionThat(runtime, 'wakes');
    if (connection) connection.notify('wake', { line: WAKE_LINE });
    else if (!this.ringDoorbell(seat.id)) return;
    const sentAt = clock.now();
    runtime.wakeSentAt = sentAt;
    // A window that has only just opened, such as a helper's, does not watch its doorbell file yet.
    const ringAgain = (): void => {
      if (runtime.wakeSentAt !== sentAt || runtime.wakeAnswered === sentAt || runtime.wakeFailed) return;
      store.tryOrLog('wake a seat', () => this.ringDoorbell(seat.id));
      clock.setTimeout(ringAgain, RING_AGAIN_MS);
    };
    if (!connection) clock.setTimeout(ringAgain, RING_AGAIN_MS);
    clock.setTimeout(() => {
      if (runtime.wakeSentAt !== sentAt) return;
      runtime.wakeFailed = true;
      log.warn({ seat: seat.name }, 'the seat did not wake');
      store.scheduleFlush();
    }, WAKE_TIMEOUT_MS);
  }

  private alert(seat: Seat): void {
    const { state } = this.core.store;
    const runtime = this.seats.runtime(seat.id);
    const lines = humanLines(this.core, seat);
    const news = `${state.heldAt} ${state.feed.findLast((item) => item.notice)?.serial}`;
    const waking = runtime.wakeSentAt !== undefined && !runtime.wakeFailed;
    if (lines.length === 0 || this.alerted.get(seat.id) === news || !isIdle(runtime) || waking) return;
    const connection = connectionThat(runtime, 'tells');
    connection?.notify('tell', { line: lines.join(' ') });
    if (connection || this.ringDoorbell(seat.id)) this.alerted.set(seat.id, news);
  }
}
