// The operations by which a seat gets its news: every host's hooks, and the polling tools.
import type { Briefing } from '@nexscope/client/api';
import { label } from '@nexscope/render/message';
import { plural } from '@nexscope/text/words';
import { incomingView } from '../core/views.ts';
import { compose, heldLine, presenceLine, unreadTasks } from '../seats/briefing.ts';
import { atMoment } from '../seats/turns.ts';
import { hand, type Visit, visitSeat } from '../seats/visit.ts';
import { tasksOf } from '../state/seats.ts';
import type { Handlers } from './handler.ts';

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
