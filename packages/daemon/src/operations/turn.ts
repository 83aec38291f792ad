// What a seat is told at each moment of its turn. Every host's hooks and the polling tools come here.
import type { Briefing } from '@nexscope/client/api';
import type { ValidParams } from '@nexscope/client/operations';
import { label, plural } from '@nexscope/client/render-message';
import type { Session } from '../core.ts';
import type { Daemon } from '../daemon.ts';
import { compose, heldLine, hint, presenceLine, unreadTasks } from '../seats/briefing.ts';
import { humanLines } from '../seats/human-lines.ts';
import type { Live } from '../seats/seats.ts';
import { isIdle, needsWaking } from '../seats/waker.ts';
import { NUDGE, type Reading } from '../state/events.ts';
import { tasksOf } from '../state/seats.ts';
import type { Seat } from '../state/state.ts';
import { incomingView } from '../views.ts';
import type { Handlers } from './handler.ts';

/** Claude Code overrides the ninth continuation in a row, and what that one carried would be lost. */
const MOST_CONTINUATIONS = 7;
const LEASE_WAIT_MS = 300;
/** In these hosts hook output has a developer's or the system's authority, so a peer's text goes only through tools. */
const TOOLS_ONLY: ReadonlySet<string> = new Set(['codex', 'opencode']);

interface Visit {
  daemon: Daemon;
  session: Session;
  seat: Seat;
  live: Live;
  budget: number;
}

/** Hands a briefing over. It counts as read when the face confirms it, and until then the seat gets no other. */
function hand(
  { daemon, session, seat, live }: Visit,
  briefing: Briefing,
  reading: Reading,
  onRead?: () => void,
): Briefing {
  if (briefing.forModel === undefined && briefing.forHuman === undefined) return briefing;
  const release = (): void => {
    live.reading = false;
    daemon.store.settle();
  };
  live.reading = !session.closed.aborted;
  session.unconfirmed.push({
    abandon: release,
    confirm() {
      release();
      onRead?.();
      if (Object.keys(reading).length > 0) daemon.store.commit({ t: 'read', seatId: seat.id, ...reading });
    },
  });
  return { ...briefing, needsConfirm: true };
}

function forHuman({ daemon, seat }: Visit): [string | undefined, Reading] {
  const lines = humanLines(daemon, seat);
  const { serial, heldAt } = daemon.store.state;
  return lines.length > 0 ? [`nexscope: ${lines.join(' ')}`, { told: serial, heldTold: heldAt }] : [undefined, {}];
}

/** `level` is how hard this moment presses for the unread tasks. `edge` marks a prompt, where the small news goes. */
function brief(visit: Visit, level: number, edge: boolean): Briefing {
  const { daemon, seat, live, budget } = visit;
  const { state } = daemon.store;
  const quotes = !TOOLS_ONLY.has(seat.host);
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
  return hand(visit, { forModel: text, forHuman: human }, all, () => {
    if (edge) live.presence = changes;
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
  if (!fresh || live.continued >= MOST_CONTINUATIONS) {
    endTurn(visit);
    return humanOnly(visit);
  }
  live.continued++;
  live.activity = 'working';
  return { ...brief(visit, NUDGE.continued, false), proceed: true };
}

function turn(visit: Visit, { moment, origin }: ValidParams<'turn'>): Briefing {
  const { daemon, seat, live } = visit;
  switch (moment) {
    case 'prompt':
      return prompt(visit, origin);
    case 'stop':
      return stop(visit);
    case 'tool':
      live.activity = 'working';
      return brief(visit, NUDGE.hinted, false);
    case 'accepted':
      // The human may have given the task to another seat.
      return unreadTasks(daemon, seat).length > 0 ? { ...prompt(visit, 'human'), proceed: true } : {};
    case 'blocked':
      live.activity = 'blocked';
      return {};
    case 'unblocked':
      if (live.activity === 'blocked') live.activity = live.hooked ? 'working' : 'idle';
      return {};
    case 'idle':
      if (!isIdle(live)) endTurn(visit);
      return {};
    case 'wake': {
      // Each ring of the bell comes here, and only the first for a wake-up may start a turn.
      const proceed =
        live.wakeSentAt !== undefined &&
        live.wakeAnswered !== live.wakeSentAt &&
        isIdle(live) &&
        needsWaking(daemon.store.state, seat.id);
      if (proceed) live.wakeAnswered = live.wakeSentAt;
      else if (live.wakeAnswered !== live.wakeSentAt) live.wakeSentAt = undefined;
      return { proceed };
    }
    case 'notice':
      // It shows only for a moment, so the next prompt says it again.
      return { forHuman: forHuman(visit)[0] };
    default:
      return humanOnly(visit);
  }
}

async function visitOf(daemon: Daemon, session: Session, budget: number): Promise<Visit> {
  const { seats, store, waits } = daemon;
  const seat = seats.required(session.caller);
  const live = seats.live(seat.id);
  // A caller that asks again without confirming did not get the last briefing.
  for (const unconfirmed of session.unconfirmed.splice(0)) unconfirmed.abandon();
  live.expecting = undefined;
  if (store.state.tasks.size > 0) seats.sweep(true);
  store.settle();
  // Tasks are assigned before each flush. Meanwhile the seat counts as listening, so it is not woken for them.
  live.listening++;
  await store.durable();
  await waits.until(() => !live.reading, LEASE_WAIT_MS);
  live.listening--;
  store.settle();
  return { daemon, session, seat, live, budget };
}

export const turnHandlers: Handlers<'turn' | 'poll' | 'beforeStop' | 'confirm' | 'attach'> = {
  turn: {
    async run(daemon, params, session) {
      if (params.moment === 'session-end') {
        daemon.seats.close(session.caller.seat?.id ?? '');
        return {};
      }
      const visit = await visitOf(daemon, session, params.budget);
      visit.live.hooked ||= params.moment !== 'blocked' && params.moment !== 'unblocked';
      // Tool calls run side by side, and one of them is enough to carry the news.
      return params.moment === 'tool' && visit.live.reading ? {} : turn(visit, params);
    },
  },
  poll: {
    async run(daemon, { timeoutSeconds, budget }, session) {
      const visit = await visitOf(daemon, session, budget);
      const { seat, live } = visit;
      const { state } = daemon.store;
      const heldNews = (): boolean => state.inbox.size > 0 && seat.heldKnown < state.heldAt;
      live.listening++;
      await daemon.waits.until(
        () => !live.reading && (seat.cursor < state.serial || heldNews() || unreadTasks(daemon, seat).length > 0),
        timeoutSeconds * 1000,
        session.closed,
      );
      live.listening--;
      live.wakeSentAt = undefined;
      daemon.store.settle();
      const { changes } = daemon.link.roster;
      const closing = [
        ...(state.inbox.size > 0 ? [heldLine(daemon, true)] : []),
        ...(changes > live.presence ? [presenceLine(daemon, changes - live.presence, true)] : []),
      ];
      const { text, reading } = compose(daemon, seat, budget, closing);
      return hand(visit, { forModel: text }, { ...reading, ...(heldNews() && { heldKnown: state.heldAt }) }, () => {
        live.presence = changes;
      });
    },
  },
  beforeStop: {
    async run(daemon, _params, session) {
      const { seat } = await visitOf(daemon, session, 0);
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
    },
  },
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
