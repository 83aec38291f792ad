// The operations by which a seat gets its briefings: every host's hooks, and the polling tools.
// A seat has one briefing in flight at a time, so nothing is shown twice.
import type { Briefing } from '@nexscope/client/api';
import type { ValidParams } from '@nexscope/client/operations';
import { findHost } from '@nexscope/hosts/table';
import { label } from '@nexscope/render/message';
import { plural } from '@nexscope/text/words';
import type { Session } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { incomingView } from '../core/views.ts';
import { NUDGE, type ReadProgress } from '../state/events.ts';
import { asksForReply, isApproved, startsTurn } from '../state/requests.ts';
import { tasksOf } from '../state/seats.ts';
import type { Seat, Task } from '../state/state.ts';
import { composeBriefing, composeHint, heldLine, humanLines, presenceLine, unreadTasks } from './briefing.ts';
import type { SeatRuntime, WithSeats } from './seats.ts';
import { answerDoorbell, isIdle, needsWaking } from './waker.ts';

/** Claude Code overrides the ninth continuation in a row, and what that one carried would be lost. */
const MAX_CONTINUATIONS = 7;
const CONFIRM_WAIT_MS = 300;

interface SeatCall {
  daemon: WithSeats;
  session: Session;
  seat: Seat;
  runtime: SeatRuntime;
  budget: number;
}

interface SeatCallOptions {
  budget: number;
  /** Waits this long for `hasNews` before it answers. */
  waitMs?: number;
  hasNews?(call: SeatCall): boolean;
  answer(call: SeatCall): Briefing;
}

/** Counts the call in `waitingCalls` while it runs, so the seat is not woken for what this call is about to return. */
async function answerSeatCall(daemon: WithSeats, session: Session, options: SeatCallOptions): Promise<Briefing> {
  const { seats, store, waits } = daemon;
  const seat = seats.required(session.caller);
  const runtime = seats.runtime(seat.id);
  const call: SeatCall = { daemon, session, seat, runtime, budget: options.budget };
  // A caller that asks again without confirming did not get the last briefing.
  for (const unconfirmed of session.unconfirmed.splice(0)) unconfirmed.abandon();
  runtime.acceptedAt = undefined;
  if (store.state.tasks.size > 0) seats.closeEnded(true);
  store.scheduleFlush();
  runtime.waitingCalls++;
  try {
    // Tasks are assigned before each flush.
    await store.durable();
    const began = daemon.clock.now();
    const ready = (): boolean => !runtime.briefingInFlight && (options.hasNews?.(call) ?? true);
    const left = (): number =>
      began + Math.max(options.waitMs ?? 0, runtime.briefingInFlight ? CONFIRM_WAIT_MS : 0) - daemon.clock.now();
    // Concurrent calls all resume at once, and only the first finds the news, so the others wait again.
    while (!ready() && left() > 0 && !session.closed.aborted) {
      const wasInFlight = runtime.briefingInFlight;
      await waits.until(() => ready() || wasInFlight !== runtime.briefingInFlight, left(), session.closed);
    }
  } finally {
    runtime.waitingCalls--;
    store.scheduleFlush();
  }
  return options.answer(call);
}

/** The briefing counts as read when the caller sends `confirm`. Until then the seat gets no other. */
function deliverBriefing(
  { daemon, session, seat, runtime }: SeatCall,
  briefing: Briefing,
  progress: ReadProgress,
  after: { onRead?(): void; onLost?(): void } = {},
): Briefing {
  if (briefing.forModel === undefined && briefing.forHuman === undefined) return briefing;
  const release = (): void => {
    runtime.briefingInFlight = false;
    daemon.store.scheduleFlush();
  };
  const abandon = (): void => {
    release();
    after.onLost?.();
  };
  if (session.closed.aborted) {
    after.onLost?.();
    return briefing;
  }
  runtime.briefingInFlight = true;
  session.unconfirmed.push({
    abandon,
    confirm() {
      release();
      after.onRead?.();
      if (Object.keys(progress).length > 0) daemon.store.commit({ t: 'read', seatId: seat.id, ...progress });
    },
  });
  return { ...briefing, needsConfirm: true };
}

function forHuman({ daemon, seat }: SeatCall): [string | undefined, ReadProgress] {
  const lines = humanLines(daemon, seat);
  const { serial, heldAt } = daemon.store.state;
  return lines.length > 0 ? [`nexscope: ${lines.join(' ')}`, { told: serial, heldTold: heldAt }] : [undefined, {}];
}

/** `level` is the `NUDGE` step for unread tasks. Held counts and presence changes are added only if `atPrompt`. */
function briefHook(call: SeatCall, level: number, atPrompt: boolean, onLost?: () => void): Briefing {
  const { daemon, seat, runtime, budget } = call;
  const { state } = daemon.store;
  const quotes = findHost(seat.host)?.hookCarriesPeerText ?? true;
  const { changes } = daemon.link.roster;
  const held = atPrompt && state.inbox.size > 0 && seat.heldKnown < state.heldAt;
  const closing = [
    ...(held ? [heldLine(daemon, quotes)] : []),
    ...(atPrompt && changes > runtime.rosterChangesSeen
      ? [presenceLine(daemon, changes - runtime.rosterChangesSeen, quotes)]
      : []),
  ];
  const tasks = unreadTasks(daemon, seat).filter((task) => atPrompt || task.nudge < level);
  const { text, progress } = quotes
    ? composeBriefing(daemon, seat, budget, closing)
    : composeHint(daemon, seat, tasks, closing);
  const nudged = tasks
    .map(({ position }) => position)
    .filter((position) => !quotes || position === progress.partial?.[0]);
  const [human, told] = forHuman(call);
  const all = {
    ...progress,
    ...told,
    ...(held && { heldKnown: state.heldAt }),
    ...(nudged.length > 0 && { nudged: { tasks: nudged, level } }),
  };
  return deliverBriefing(call, { forModel: text, forHuman: human }, all, {
    onLost,
    onRead() {
      if (atPrompt) runtime.rosterChangesSeen = changes;
    },
  });
}

function humanOnly(call: SeatCall): Briefing {
  const [text, progress] = forHuman(call);
  return deliverBriefing(call, { forHuman: text }, progress);
}

function endTurn({ daemon, seat, runtime }: SeatCall): void {
  runtime.activity = runtime.unattended ? 'done' : 'idle';
  runtime.continuations = 0;
  const closesTasks = tasksOf(daemon.store.state, seat.id).some((task) => isApproved(task) && task.shown);
  if (seat.work || closesTasks) daemon.store.commit({ t: 'turn-ended', seatId: seat.id });
}

function onPrompt(call: SeatCall, origin: ValidParams<'turn'>['origin']): Briefing {
  const { daemon, seat, runtime } = call;
  if (origin === 'wake') runtime.wakeFailed = false;
  runtime.wakeSentAt = undefined;
  if (origin === 'wake' && !needsWaking(daemon, seat.id)) return { ...humanOnly(call), stale: true };
  if (origin === 'human') daemon.seats.prompted(seat, true);
  runtime.turnBeganAt = daemon.store.state.n;
  if (origin === 'human') runtime.promptedAt = runtime.turnBeganAt;
  Object.assign(runtime, { activity: 'working', unattended: origin !== 'human', continuations: 0 });
  return briefHook(call, origin === 'wake' ? NUDGE.woken : NUDGE.hinted, true);
}

function onStop(call: SeatCall): Briefing {
  const { daemon, seat, runtime } = call;
  const fresh = unreadTasks(daemon, seat).some((task) => task.nudge < NUDGE.continued && startsTurn(task, daemon.name));
  if (!fresh || runtime.continuations >= MAX_CONTINUATIONS) {
    endTurn(call);
    return humanOnly(call);
  }
  runtime.continuations++;
  runtime.activity = 'working';
  // If the hook dies before it confirms, the turn ends after all. Mark the seat idle, or it would not be woken.
  const onLost = (): void => daemon.store.tryOrLog('end a turn', () => endTurn(call));
  return { ...briefHook(call, NUDGE.continued, false, onLost), proceed: true };
}

function answerHook(call: SeatCall, { moment, origin }: ValidParams<'turn'>): Briefing {
  const { daemon, seat, runtime } = call;
  runtime.hasHooks ||= moment !== 'blocked' && moment !== 'unblocked';
  switch (moment) {
    case 'prompt':
      return onPrompt(call, origin);
    case 'stop':
      return onStop(call);
    case 'tool':
      runtime.activity = 'working';
      // Tool calls run concurrently, and only one of them needs to carry the briefing.
      return runtime.briefingInFlight ? {} : briefHook(call, NUDGE.hinted, false);
    case 'accepted':
      // The human may have given the task to another seat.
      return unreadTasks(daemon, seat).some((task) => startsTurn(task, daemon.name))
        ? { ...onPrompt(call, 'human'), proceed: true }
        : {};
    case 'blocked':
      // A subagent or a slash command can raise a dialog while no turn runs.
      if (runtime.activity !== 'blocked') runtime.beforeBlocked = runtime.activity;
      runtime.activity = 'blocked';
      return {};
    case 'unblocked':
      if (runtime.activity === 'blocked') runtime.activity = runtime.beforeBlocked ?? 'idle';
      return {};
    case 'idle':
      if (!isIdle(runtime)) endTurn(call);
      return {};
    case 'wake':
      return { proceed: answerDoorbell(daemon, seat, runtime) };
    case 'notice':
      // The host shows a notice only briefly, so it is not marked as told, and the next prompt repeats it.
      return { forHuman: forHuman(call)[0] };
    default:
      return humanOnly(call);
  }
}

const heldNews = ({ daemon: { store }, seat }: SeatCall): boolean =>
  store.state.inbox.size > 0 && seat.heldKnown < store.state.heldAt;

/** A note that comes during the wait, after the event `began`, does not end it. */
function hasNews(call: SeatCall, began: number): boolean {
  const { daemon, seat } = call;
  const due = (task: Task): boolean => task.position <= began || startsTurn(task, daemon.name);
  return seat.cursor < daemon.store.state.serial || heldNews(call) || unreadTasks(daemon, seat).some(due);
}

function poll(call: SeatCall): Briefing {
  const { daemon, seat, runtime, budget } = call;
  const { state } = daemon.store;
  // Without hooks, this is the only sign that a wake-up arrived, and a slow model gives it late.
  if (runtime.wakeSentAt !== undefined && !runtime.hasHooks) runtime.wakeFailed = false;
  runtime.wakeSentAt = undefined;
  const { changes } = daemon.link.roster;
  const closing = [
    ...(state.inbox.size > 0 ? [heldLine(daemon, true)] : []),
    ...(changes > runtime.rosterChangesSeen ? [presenceLine(daemon, changes - runtime.rosterChangesSeen, true)] : []),
  ];
  const { text, progress } = composeBriefing(daemon, seat, budget, closing);
  const onRead = (): void => {
    runtime.rosterChangesSeen = changes;
  };
  return deliverBriefing(
    call,
    { forModel: text },
    { ...progress, ...(heldNews(call) && { heldKnown: state.heldAt }) },
    { onRead },
  );
}

function openTasks({ daemon, seat }: SeatCall): Briefing {
  // A followed thread may end in a "thanks", and without hooks no end of a turn closes that task.
  const all = tasksOf(daemon.store.state, seat.id).filter(
    ({ shown, leave, message }) => !shown || leave?.by !== 'follow' || message.kind === 'question',
  );
  const tasks = all.filter(({ message }) => asksForReply(message));
  const news = all.length - tasks.length;
  if (tasks.length === 0 && news > 0)
    return {
      proceed: false,
      forModel: `No task needs an answer. You may stop. nexscope_poll has ${plural(news, 'message')} to read.`,
    };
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

export const turnHandlers: Handlers<WithSeats, 'turn' | 'poll' | 'beforeStop' | 'confirm' | 'attach'> = {
  turn: {
    run(daemon, params, session) {
      if (params.moment !== 'session-end') {
        return answerSeatCall(daemon, session, { budget: params.budget, answer: (call) => answerHook(call, params) });
      }
      daemon.seats.close(session.caller.seat?.id ?? '');
      return {};
    },
  },
  poll: {
    run(daemon, { timeoutSeconds, budget }, session) {
      const { n } = daemon.store.state;
      const waitMs = timeoutSeconds * 1000;
      return answerSeatCall(daemon, session, { budget, waitMs, hasNews: (call) => hasNews(call, n), answer: poll });
    },
  },
  beforeStop: { run: (daemon, _params, session) => answerSeatCall(daemon, session, { budget: 0, answer: openTasks }) },
  confirm: {
    run(_daemon, _params, session) {
      for (const unconfirmed of session.unconfirmed.splice(0)) unconfirmed.confirm();
      return {};
    },
  },
  attach: {
    run({ seats }, abilities, session) {
      const seat = seats.required(session.caller);
      seats.attach(seat, session, abilities);
      return { seat: seat.name };
    },
  },
};
