// What a seat is told at each moment of its turn, and what that moment says about its state.

import type { Briefing } from '@nexscope/client/api';
import type { ValidParams } from '@nexscope/client/operations';
import { findHost } from '@nexscope/hosts/table';
import { NUDGE, type Reading } from '../state/events.ts';
import { tasksOf } from '../state/seats.ts';
import { compose, heldLine, hint, presenceLine, unreadTasks } from './briefing.ts';
import { humanLines } from './human-lines.ts';
import { hand, type Visit } from './visit.ts';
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
