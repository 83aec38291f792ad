import type { Briefing } from '@nexscope/client/api';
import type { ValidParams } from '@nexscope/client/operations';
import { findHost } from '@nexscope/hosts/table';
import { label } from '@nexscope/render/message';
import { plural } from '@nexscope/text/words';
import type { Session } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { incomingView } from '../core/views.ts';
import type { Daemon } from '../daemon.ts';
import { NUDGE, type Reading } from '../state/events.ts';
import { tasksOf } from '../state/seats.ts';
import type { Seat } from '../state/state.ts';
import { compose, heldLine, hint, humanLines, presenceLine, unreadTasks } from './briefing.ts';
import type { Live } from './seats.ts';
import { answerBell, isIdle, needsWaking } from './waker.ts';

/** Claude Code overrides the ninth continuation in a row, and what that one carried would be lost. */
const MAX_CONTINUATIONS = 7;

function forHuman({ daemon, seat }: Visit): [string | undefined, Reading] {
  const lines = humanLines(daemon, seat);
  const { serial, heldAt } = daemon.store.state;
  return lines.length > 0 ? [`nexscope: ${lines.join(' ')}`, { told: serial, heldTold: heldAt }] : [undefined, {}];
}

/** `level` is how hard this moment presses for the unread tasks. `edge` marks a prompt, where the small news goes. */
function brief(visit: Visit, level: number, edge: boolean, lost?: () => void): Briefing {
  const { daemon, seat, live, budget } = visit;
  const { state } = daemon.store;
  const quotes = findHost(seat.host)?.hookCarriesPeerText ?? true;
  const { changes } = daemon.link.roster;
  const held = edge && state.inbox.size > 0 && seat.heldKnown < state.heldAt;
  const closing = [
    ...(held ? [heldLine(daemon, quotes)] : []),
    ...(edge && changes > live.presence ? [presenceLine(daemon, changes - live.presence, quotes)] : []),
  ];
  const tasks = unreadTasks(daemon, seat).filter((task) => edge || task.nudge < level);
  const { text, reading } = quotes ? compose(daemon, seat, budget, closing) : hint(daemon, seat, tasks, closing);
  const pressed = tasks
    .map(({ position }) => position)
    .filter((position) => !quotes || position === reading.partial?.[0]);
  const [human, told] = forHuman(visit);
  const all = {
    ...reading,
    ...told,
    ...(held && { heldKnown: state.heldAt }),
    ...(pressed.length > 0 && { nudged: { tasks: pressed, level } }),
  };
  return hand(visit, { forModel: text, forHuman: human }, all, {
    lost,
    read() {
      if (edge) live.presence = changes;
    },
  });
}

function humanOnly(visit: Visit): Briefing {
  const [text, reading] = forHuman(visit);
  return hand(visit, { forHuman: text }, reading);
}

function endTurn({ daemon, seat, live }: Visit): void {
  live.activity = live.unattended ? 'done' : 'idle';
  live.continued = 0;
  const settles = tasksOf(daemon.store.state, seat.id).some((task) => task.accepted && task.shown);
  if (seat.work || settles) daemon.store.commit({ t: 'turn-ended', seatId: seat.id });
}

function prompt(visit: Visit, origin: ValidParams<'turn'>['origin']): Briefing {
  const { daemon, seat, live } = visit;
  if (origin === 'wake') live.wakeFailed = false;
  live.wakeSentAt = undefined;
  if (origin === 'wake' && !needsWaking(daemon.store.state, seat.id)) return { ...humanOnly(visit), stale: true };
  if (origin === 'human') daemon.seats.prompted(seat, true);
  Object.assign(live, { activity: 'working', unattended: origin !== 'human', continued: 0 });
  return brief(visit, origin === 'wake' ? NUDGE.woken : NUDGE.hinted, true);
}

function stop(visit: Visit): Briefing {
  const { daemon, seat, live } = visit;
  const fresh = unreadTasks(daemon, seat).some((task) => task.nudge < NUDGE.continued);
  if (!fresh || live.continued >= MAX_CONTINUATIONS) {
    endTurn(visit);
    return humanOnly(visit);
  }
  live.continued++;
  live.activity = 'working';
  // If the hook dies with the briefing, the turn ends after all, and only an idle seat is woken.
  const lost = (): void => daemon.store.attempt('end a turn', () => endTurn(visit));
  return { ...brief(visit, NUDGE.continued, false, lost), proceed: true };
}

export function atMoment(visit: Visit, { moment, origin }: ValidParams<'turn'>): Briefing {
  const { daemon, seat, live } = visit;
  live.hooked ||= moment !== 'blocked' && moment !== 'unblocked';
  switch (moment) {
    case 'prompt':
      return prompt(visit, origin);
    case 'stop':
      return stop(visit);
    case 'tool':
      live.activity = 'working';
      // Tool calls run side by side, and one of them is enough to carry the news.
      return live.reading ? {} : brief(visit, NUDGE.hinted, false);
    case 'accepted':
      // The human may have given the task to another seat.
      return unreadTasks(daemon, seat).length > 0 ? { ...prompt(visit, 'human'), proceed: true } : {};
    case 'blocked':
      // A subagent or a slash command can raise a dialog while no turn runs.
      if (live.activity !== 'blocked') live.beforeBlocked = live.activity;
      live.activity = 'blocked';
      return {};
    case 'unblocked':
      if (live.activity === 'blocked') live.activity = live.beforeBlocked ?? 'idle';
      return {};
    case 'idle':
      if (!isIdle(live)) endTurn(visit);
      return {};
    case 'wake':
      return { proceed: answerBell(daemon.store.state, seat, live) };
    case 'notice':
      // It shows only for a moment, so the next prompt says it again.
      return { forHuman: forHuman(visit)[0] };
    default:
      return humanOnly(visit);
  }
}

// One call of a seat for its news. A seat has one briefing in flight at a time, so nothing is shown twice.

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

// The operations by which a seat gets its news: every host's hooks, and the polling tools.

const heldNews = ({ daemon: { store }, seat }: Visit): boolean =>
  store.state.inbox.size > 0 && seat.heldKnown < store.state.heldAt;

function hasNews(visit: Visit): boolean {
  const { daemon, seat } = visit;
  return seat.cursor < daemon.store.state.serial || heldNews(visit) || unreadTasks(daemon, seat).length > 0;
}

function poll(visit: Visit): Briefing {
  const { daemon, seat, live, budget } = visit;
  const { state } = daemon.store;
  // Without hooks, this is the only sign that a wake-up arrived, and a slow model gives it late.
  if (live.wakeSentAt !== undefined && !live.hooked) live.wakeFailed = false;
  live.wakeSentAt = undefined;
  const { changes } = daemon.link.roster;
  const closing = [
    ...(state.inbox.size > 0 ? [heldLine(daemon, true)] : []),
    ...(changes > live.presence ? [presenceLine(daemon, changes - live.presence, true)] : []),
  ];
  const { text, reading } = compose(daemon, seat, budget, closing);
  const read = (): void => {
    live.presence = changes;
  };
  return hand(visit, { forModel: text }, { ...reading, ...(heldNews(visit) && { heldKnown: state.heldAt }) }, { read });
}

function openTasks({ daemon, seat }: Visit): Briefing {
  const tasks = tasksOf(daemon.store.state, seat.id);
  const unread = tasks.filter((task) => !task.shown).length;
  const open = tasks.filter((task) => task.shown).map((task) => label(incomingView(daemon, task, 'released')));
  const lines = [
    ...(unread > 0 ? [`${plural(unread, 'task')} unread. Call nexscope_poll before you stop.`] : []),
    ...(open.length > 0
      ? [`${plural(open.length, 'task')} unanswered. Answer with nexscope_say where needed:`, ...open.slice(0, 20)]
      : []),
  ];
  return { proceed: tasks.length > 0, forModel: lines.join('\n') || undefined };
}

export const turnHandlers: Handlers<'turn' | 'poll' | 'beforeStop' | 'confirm' | 'attach'> = {
  turn: {
    run(daemon, params, session) {
      if (params.moment !== 'session-end') {
        return visitSeat(daemon, session, { budget: params.budget, answer: (visit) => atMoment(visit, params) });
      }
      daemon.seats.close(session.caller.seat?.id ?? '');
      return {};
    },
  },
  poll: {
    run: (daemon, { timeoutSeconds, budget }, session) =>
      visitSeat(daemon, session, { budget, waitMs: timeoutSeconds * 1000, hasNews, answer: poll }),
  },
  beforeStop: { run: (daemon, _params, session) => visitSeat(daemon, session, { budget: 0, answer: openTasks }) },
  confirm: {
    run(_daemon, _params, session) {
      for (const unconfirmed of session.unconfirmed.splice(0)) unconfirmed.confirm();
      return {};
    },
  },
  attach: {
    run({ seats }, abilities, session) {
      const seat = seats.required(session.caller);
      seats.anchor(seat, session, abilities);
      return { seat: seat.name };
    },
  },
};
