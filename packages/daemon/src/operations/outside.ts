// What the seats of outside agents call. They pass messages on whole, so they take no briefing.
import { GATEWAY_ID, OUTSIDE_HOST } from '@nexscope/client/outside-seats';
import { NexscopeError } from '@nexscope/protocol/errors';
import type { Session } from '../core.ts';
import type { Daemon } from '../daemon.ts';
import { awaitedByGateway } from '../policy/gate.ts';
import { unreadTasks } from '../seats/briefing.ts';
import type { Draft } from '../state/events.ts';
import type { Arrival, Seat, Task } from '../state/state.ts';
import { incomingView } from '../views.ts';
import { rerouteAnswers } from './ask.ts';
import type { Handlers } from './handler.ts';

const MOST_AT_ONCE = 50;

function outsideSeat({ seats }: Daemon, { caller }: Session): Seat {
  const seat = seats.required(caller);
  if (seat.host === OUTSIDE_HOST) return seat;
  throw new NexscopeError('no_seat', 'This call is for the A2A gateway and linked agents. Use "poll".');
}

export const outsideHandlers: Handlers<'collect' | 'leaveThread'> = {
  collect: {
    async run(daemon, { timeoutSeconds }, session) {
      const { store, waits, seats } = daemon;
      const seat = outsideSeat(daemon, session);
      const gateway = seat.id === GATEWAY_ID;
      const answers = (): Arrival[] =>
        [...store.state.answers.values()].filter(({ message }) => awaitedByGateway(store.state, message, daemon.name));
      const waiting = (): (Arrival & Partial<Task>)[] => (gateway ? answers() : unreadTasks(daemon, seat));
      session.unconfirmed.length = 0;
      await waits.until(() => waiting().length > 0, timeoutSeconds * 1000, session.closed);
      const taken = waiting().slice(0, MOST_AT_ONCE);
      if (taken.length === 0) return { messages: [] };
      const positions = taken.map(({ position }) => position);
      session.unconfirmed.push({
        abandon: () => undefined,
        confirm() {
          if (!gateway) seats.live(seat.id).activity = 'working';
          const returned = positions.map((position): Draft => ({ t: 'returned', position, byModel: true }));
          store.commit(...(gateway ? returned : [{ t: 'read', seatId: seat.id, tasks: positions } as const]));
        },
      });
      const messages = taken.map(({ words, ...arrival }) => ({
        ...incomingView(daemon, arrival, arrival.accepted ? 'accepted' : 'released'),
        ...(words && { decision: { at: arrival.since ?? 0, face: 'human', words } }),
      }));
      return { messages, needsConfirm: true };
    },
  },
  leaveThread: {
    run(daemon, { threadId }, session) {
      const { store } = daemon;
      outsideSeat(daemon, session);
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
