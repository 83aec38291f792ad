import { linkSeatId, OUTSIDE_HOST } from '@nexscope/client/outside-seats';
import type { JoinRecord } from '@nexscope/project/join-record';
import { addressedSeat, HUMAN_SEAT } from '../state/requests.ts';
import type { Seat, State, Task } from '../state/state.ts';

/** The sender named a seat, and no human has chosen another, so no other seat may take it. */
export const isForOneSeat = ({ wanted, message }: Task): boolean =>
  wanted !== undefined && wanted !== HUMAN_SEAT && wanted === addressedSeat(message);

/** The linked agent that gets a task. It gets no broadcast, even on its own thread. */
export function linkFor(
  { threads }: State,
  { message, wanted, leave }: Pick<Task, 'message' | 'wanted' | 'leave'>,
  name: string,
  record?: JoinRecord,
): string | undefined {
  const { from, to, seat: speaker, threadId } = message;
  const ownsThread = (link: string): boolean =>
    linkSeatId(link) === threads.get(threadId)?.owner && !(from === name && speaker === link) && leave?.by !== 'follow';
  const links = to.length > 0 ? (record?.links ?? []) : [];
  return links.find((link) => (wanted ? link.name === wanted : ownsThread(link.name)))?.name;
}

/** The seat that gets a task: the one named, else the one that asked, else the thread's owner, else the one whose human acted last. */
export function chooseSeat(state: State, task: Task, name: string, record?: JoinRecord): Seat | undefined {
  const { from, seat: speaker, threadId } = task.message;
  const local = from === name;
  const thread = state.threads.get(threadId);
  const ownerId = thread?.owner;
  const link = linkFor(state, task, name, record);
  if (link) return state.seats.get(linkSeatId(link));
  // An outside agent gets only the tasks that are addressed to it, or are on its thread.
  const seats = [...state.seats.values()].filter((seat) => seat.host !== OUTSIDE_HOST);
  const named = seats.find((seat) => seat.name === task.wanted);
  if (named || isForOneSeat(task)) return named;
  // A seat has asked its human, who has answered with the words of an `accept`.
  const answered = local && task.words && task.wanted === HUMAN_SEAT && task.message.kind === 'question';
  const waiting = answered ? seats.find((seat) => seat.name === speaker) : undefined;
  if (waiting) return waiting;
  const candidates = seats.filter((seat) => !(local && seat.name === speaker && task.message.role === 'userAgent'));
  const asker = task.message.answerTo && thread?.questions?.findLast(({ to }) => to === from)?.seat;
  const owner = candidates.find((seat) => seat.name === asker) ?? candidates.find((seat) => seat.id === ownerId);
  // A helper gets only the tasks that are addressed to it by name, or are on its thread.
  const general = candidates.filter((seat) => !record?.helpers?.some((helper) => helper.name === seat.name));
  return owner ?? general.sort((a, b) => b.humanAt - a.humanAt)[0];
}
