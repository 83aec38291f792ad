// The operations for the seats of outside agents. These seats forward whole messages, so they get no briefing.
import type { Trace } from '@nexscope/client/api';
import { GATEWAY_ID, OUTSIDE_HOST } from '@nexscope/client/outside-seats';
import { NexscopeError } from '@nexscope/protocol/errors';
import { isName } from '@nexscope/protocol/names';
import { lines } from '@nexscope/text/words';
import type { Session } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { incomingView } from '../core/views.ts';
import { rerouteAnswers } from '../messaging/ask.ts';
import { awaitedByGateway } from '../policy/gate.ts';
import { unreadTasks } from '../seats/briefing.ts';
import type { WithSeats } from '../seats/seats.ts';
import type { Draft } from '../state/events.ts';
import { startsTurn } from '../state/requests.ts';
import type { Arrival, Seat, Task } from '../state/state.ts';

const MAX_AT_ONCE = 50;

function outsideSeat({ seats }: WithSeats, { caller }: Session): Seat {
  const seat = seats.required(caller);
  if (seat.host === OUTSIDE_HOST) return seat;
  throw new NexscopeError('no_seat', 'This call is for the A2A gateway and linked agents. Use "poll".');
}

/** A linked agent answers all that it is sent, so what wakes nobody waits for the next request on its thread. */
function tasksForLink(daemon: WithSeats, seat: Seat): Task[] {
  const unread = unreadTasks(daemon, seat);
  const due = new Set(unread.flatMap((task) => (startsTurn(task, daemon.name) ? task.message.threadId : [])));
  return unread.filter(({ message }) => due.has(message.threadId));
}

export const outsideSeatHandlers: Handlers<WithSeats, 'collect' | 'overview' | 'leaveThread'> = {
  collect: {
    async run(daemon, { timeoutSeconds }, session) {
      const { store, waits, seats } = daemon;
      const seat = outsideSeat(daemon, session);
      const gateway = seat.id === GATEWAY_ID;
      const answers = (): Arrival[] =>
        [...store.state.answers.values()].filter(({ message }) => awaitedByGateway(store.state, message, daemon.name));
      const waiting = (): (Arrival & Partial<Task>)[] => (gateway ? answers() : tasksForLink(daemon, seat));
      session.unconfirmed.length = 0;
      await waits.until(() => waiting().length > 0, timeoutSeconds * 1000, session.closed);
      const taken = waiting().slice(0, MAX_AT_ONCE);
      if (taken.length === 0) return { messages: [] };
      const positions = taken.map(({ position }) => position);
      session.unconfirmed.push({
        abandon: () => undefined,
        confirm() {
          if (!gateway) seats.runtime(seat.id).activity = 'working';
          const returned = positions.map((position): Draft => ({ t: 'returned', position, byModel: true }));
          store.commit(...(gateway ? returned : [{ t: 'read', seatId: seat.id, tasks: positions } as const]));
        },
      });
      const messages = taken.map((arrival) => {
        const { accepted, leave, since = 0, replies } = arrival;
        const words = lines(replies && `Already replied: ${replies}`, arrival.words);
        return {
          ...incomingView(daemon, arrival, accepted ? 'accepted' : 'released', gateway ? { by: 'gateway' } : leave),
          ...(words && { decision: { at: since, face: 'human', words } }),
        };
      });
      return { messages, needsConfirm: true };
    },
  },
  overview: {
    run(daemon, { msgIds }, session) {
      const { sent, inbox, peers } = daemon.store.state;
      outsideSeat(daemon, session);
      const detained = new Set([...inbox.values()].flatMap(({ outbound, message }) => (outbound ? message.msgId : [])));
      const traces = msgIds.flatMap((msgId): [string, Trace][] => {
        const [[, state, reason] = []] = sent.get(msgId)?.status.values() ?? [];
        if (state) return [[msgId, { state, reason }]];
        return detained.has(msgId) ? [[msgId, { state: 'detained' }]] : [];
      });
      const members = [...new Set([daemon.name, ...peers.keys()])].filter(isName);
      return { name: daemon.name, members, traces: Object.fromEntries(traces) };
    },
  },
  leaveThread: {
    run(daemon, { threadId }, session) {
      const { store } = daemon;
      const seat = outsideSeat(daemon, session);
      // Nobody waits for this seat's held messages on the thread any more, so the human need not decide on them.
      const unsent = [...store.state.inbox.values()].filter(
        ({ outbound, message }) => outbound && message.threadId === threadId && message.seat === seat.name,
      );
      if (unsent.length > 0)
        store.commit({ t: 'rejected', positions: unsent.map(({ position }) => position), face: OUTSIDE_HOST });
      for (const held of unsent) daemon.files.discard(held);
      if (store.state.gatewayThreads.has(threadId)) store.commit({ t: 'thread-left', threadId });
      const left = [...store.state.answers.values()].filter(({ message }) => message.threadId === threadId);
      rerouteAnswers(
        daemon,
        left.map(({ position }) => position),
      );
      return {};
    },
  },
};
