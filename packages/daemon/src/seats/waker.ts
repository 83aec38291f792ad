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
import type { Live, Seats } from './seats.ts';

const WAKE_TIMEOUT_MS = 10_000;
/** A turn that the human interrupts may end with no hook, so a long silence counts as idle. */
const SILENT_TURN_MS = 15 * 60_000;
const RING_AGAIN_MS = 1500;
const EXPECT_MS = 2000;
const TELL_EVERY_MS = 3000;

export function needsWaking(state: State, seatId: string): boolean {
  for (const task of state.tasks.values()) {
    if (task.seatId === seatId && !task.shown && task.nudge < NUDGE.woken) return true;
  }
  return false;
}

export const isIdle = ({ activity, listening }: Live): boolean =>
  listening === 0 && (activity === 'idle' || activity === 'done');

function anchorThat({ anchors }: Live, can: 'wakes' | 'tells'): Session | undefined {
  return [...anchors].find(([, abilities]) => abilities[can])?.[0];
}

export function isWakeable(seat: Seat, live: Live): boolean {
  // A linked agent's seat listens for as long as it is attached.
  if (seat.id === linkSeatId(seat.name)) return live.anchors.size > 0;
  return !live.wakeFailed && (anchorThat(live, 'wakes') !== undefined || existsSync(doorbellPath(seat.id)));
}

/** The host made the file when it began to watch it. */
function ring(seatId: string): boolean {
  const bell = doorbellPath(seatId);
  if (!existsSync(bell)) return false;
  writeFileSync(bell, `${Date.now()}\n`);
  return true;
}

/** Every ring of the bell makes the host ask this. Only the first for a wake-up may start a turn. */
export function answerBell(state: State, seat: Seat, live: Live): boolean {
  if (live.wakeSentAt === undefined || live.wakeAnswered === live.wakeSentAt) return false;
  const wanted = isIdle(live) && needsWaking(state, seat.id);
  if (wanted) live.wakeAnswered = live.wakeSentAt;
  else live.wakeSentAt = undefined;
  return wanted;
}

export function wakeSeats(core: Core, seats: Seats): void {
  const { store } = core;
  /** What each seat's human was last alerted to. */
  const alerted = new Map<string, string>();

  let recheck: NodeJS.Timeout | undefined;

  function lookAgain(): void {
    recheck = undefined;
    store.settle();
  }

  function wake(seat: Seat, live: Live): void {
    const anchor = anchorThat(live, 'wakes');
    if (anchor) anchor.notify('wake', { line: WAKE_LINE });
    else if (!ring(seat.id)) return;
    const sentAt = Date.now();
    live.wakeSentAt = sentAt;
    // A window that has only just opened, as a helper's has, does not watch its bell yet.
    const ringAgain = (): void => {
      if (live.wakeSentAt !== sentAt || live.wakeAnswered === sentAt || live.wakeFailed) return;
      store.attempt('wake a seat', () => ring(seat.id));
      setTimeout(ringAgain, RING_AGAIN_MS);
    };
    if (!anchor) setTimeout(ringAgain, RING_AGAIN_MS);
    setTimeout(() => {
      if (live.wakeSentAt !== sentAt) return;
      live.wakeFailed = true;
      core.log.warn({ seat: seat.name }, 'the seat did not wake');
      store.settle();
    }, WAKE_TIMEOUT_MS);
  }

  function alert(seat: Seat): void {
    const live = seats.live(seat.id);
    const lines = humanLines(core, seat);
    const news = `${store.state.heldAt} ${store.state.feed.findLast((item) => item.notice)?.serial}`;
    const waking = live.wakeSentAt !== undefined && !live.wakeFailed;
    if (lines.length === 0 || alerted.get(seat.id) === news || !isIdle(live) || waking) return;
    const anchor = anchorThat(live, 'tells');
    anchor?.notify('tell', { line: lines.join(' ') });
    if (anchor || ring(seat.id)) alerted.set(seat.id, news);
  }

  const alertAll = throttle(TELL_EVERY_MS, () => store.attempt('alert the human', () => seats.all.forEach(alert)));

  store.tellers.push((events) => {
    for (const event of events) {
      if (event.t !== 'seat-closed') continue;
      rmSync(doorbellPath(event.seatId), { force: true });
      alerted.delete(event.seatId);
    }
    for (const seat of store.state.seats.values()) {
      const live = seats.live(seat.id);
      if (!isIdle(live) || live.reading || live.wakeSentAt || !needsWaking(store.state, seat.id)) continue;
      const grace = (live.expecting ?? 0) + EXPECT_MS - Date.now();
      if (grace <= 0) wake(seat, live);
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
      const live = seats.live(seat.id);
      if (live.activity === 'working' && Date.now() - live.heardAt > SILENT_TURN_MS) live.activity = 'idle';
      // A host can miss a ring, and one that it never answered cannot start a second turn.
      const missed = live.wakeFailed && live.wakeSentAt !== undefined && live.wakeAnswered !== live.wakeSentAt;
      if (missed && !anchorThat(live, 'wakes') && needsWaking(store.state, seat.id)) ring(seat.id);
    }
  });
}
