// Which seats are open, which tasks each has, and what each has read.
import { type EventOf, NUDGE } from './events.ts';
import { reportToSender } from './peers.ts';
import { asksForReply, isApproved } from './requests.ts';
import type { Seat, State, Task } from './state.ts';

export function tasksOf(state: State, seatId: string): Task[] {
  return [...state.tasks.values()].filter((task) => task.seatId === seatId);
}

export function unassign(task: Task): void {
  Object.assign(task, { seatId: undefined, moved: task.moved ?? task.shown, shown: undefined, nudge: NUDGE.none });
}

function markShown(state: State, seat: Seat, { at, tasks = [] }: EventOf<'read'>): void {
  const shown = tasks.map((position) => state.tasks.get(position)).filter((task) => task !== undefined);
  for (const task of shown) {
    task.shown = true;
    reportToSender(state, task, 'seen');
    const thread = state.threads.get(task.message.threadId);
    if (thread) thread.owner = seat.id;
    if (!asksForReply(task.message)) state.tasks.delete(task.position);
  }
  if (shown.length > 0) seat.work = { hop: shown.reduce((most, { hop }) => Math.max(most, hop), 0), at };
}

export function foldSeatOpened(
  state: State,
  { seatId: id, name, host, pid, started, cursor }: EventOf<'seat-opened'>,
): void {
  const read = { cursor, hinted: cursor, told: cursor, heldKnown: 0, heldTold: 0 };
  state.seats.set(id, { name, host, humanAt: 0, ...read, ...state.seats.get(id), id, pid, started });
}

export function foldSeatNamed(state: State, { seatId, name }: EventOf<'seat-named'>): void {
  const seat = state.seats.get(seatId);
  if (seat) seat.name = name;
}

export function foldSeatClosed(state: State, { seatId }: EventOf<'seat-closed'>): void {
  state.retiredCursor = Math.max(state.retiredCursor, state.seats.get(seatId)?.cursor ?? 0);
  state.seats.delete(seatId);
  state.claims = state.claims.filter((claim) => claim.seatId !== seatId);
  for (const task of tasksOf(state, seatId)) {
    // Do not reassign a task that two seats have read and closed without answering. An automatic one still times out to
    // the inbox.
    if (task.shown && task.moved) {
      if (isApproved(task)) state.tasks.delete(task.position);
      continue;
    }
    unassign(task);
  }
}

export function foldAssigned(state: State, { positions, seatId }: EventOf<'assigned'>): void {
  for (const position of positions) {
    const task = state.tasks.get(position);
    if (task) task.seatId = seatId;
  }
}

export function foldPrompted(state: State, { n, seatId, newTurn }: EventOf<'prompted'>): void {
  const seat = state.seats.get(seatId);
  if (seat) Object.assign(seat, { humanAt: n, work: newTurn ? undefined : seat.work });
}

export function foldRead(state: State, event: EventOf<'read'>): void {
  const seat = state.seats.get(event.seatId);
  if (!seat) return;
  markShown(state, seat, event);
  for (const key of ['cursor', 'hinted', 'told', 'heldKnown', 'heldTold'] as const) {
    seat[key] = Math.max(seat[key], event[key] ?? 0);
  }
  seat.partial = event.partial ?? seat.partial;
  for (const position of event.nudged?.tasks ?? []) {
    const task = state.tasks.get(position);
    if (task) task.nudge = Math.max(task.nudge, event.nudged?.level ?? 0);
  }
}

export function foldTurnEnded(state: State, { seatId }: EventOf<'turn-ended'>): void {
  const seat = state.seats.get(seatId);
  if (seat) seat.work = undefined;
  // Close the tasks that a human let in and the seat was shown. The human saw the turn, and can ask for more.
  for (const task of tasksOf(state, seatId)) {
    if (isApproved(task) && task.shown) state.tasks.delete(task.position);
  }
}
