// Sends a question and waits. While the call is open, the answer goes to it and not through the inbox.
import type { AskResult } from '@nexscope/client/api';
import type { ValidParams } from '@nexscope/client/operations';
import { NexscopeError } from '@nexscope/protocol/errors';
import type { Core, OpenAsk, Session } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { heldView, incomingView, markPreviewed, withSafeIds } from '../core/views.ts';
import { applyGate } from '../delivery/receiver.ts';
import { findThread } from '../history/threads.ts';
import { resolveAddresses } from '../policy/addresses.ts';
import { awaitedByGateway } from '../policy/gate.ts';
import { unreadTasks } from '../seats/briefing.ts';
import { directoryOf } from '../seats/seats.ts';
import type { Receipt } from '../state/events.ts';
import { handleOf } from '../util/ids.ts';
import { enqueue, isAway, prepareMessage, type SendContext, speakAsHumanAct } from './say.ts';

type AskEnding = Pick<AskResult, 'outcome' | 'answer' | 'needsConfirm'>;

/** An answer that its call did not take passes the gate like any other message. */
export function rerouteAnswers(core: Core, positions: number[]): void {
  for (const position of positions) {
    const arrival = core.store.state.answers.get(position);
    if (arrival && !awaitedByGateway(core.store.state, arrival.message, core.name))
      core.store.commit({ t: 'rerouted', positions: [position], ...applyGate(core, arrival.message) });
  }
}

function onlyOne(to: string[]): string {
  if (to.length === 1) return to[0] as string;
  throw new NexscopeError(
    'bad_params',
    'A question goes to exactly one member or seat. Name one, as in: ask @bob TEXT.',
  );
}

interface OpenedAsk {
  question: OpenAsk;
  warnings: string[];
  /** The call sent nothing, and waits on an earlier question. */
  resumed?: true;
  /** The seat of this project that was asked. */
  localSeat?: string;
  detained?: boolean;
}

async function resumeAsk(
  daemon: SendContext,
  params: ValidParams<'ask'>,
  session: Session,
): Promise<Omit<OpenAsk, 'forAgent'> & Pick<OpenedAsk, 'detained'>> {
  const { threadId, thread } = await findThread(daemon, params.threadId ?? '');
  const { inbox, tasks, sent } = daemon.store.state;
  const from = onlyOne(resolveAddresses(params.to ?? [], directoryOf(daemon), thread).to);
  const unsent = [...inbox.values()].some(
    ({ outbound, message }) => outbound && message.threadId === threadId && message.kind === 'question',
  );
  if (unsent) return { threadId, from, detained: true };
  const asker = daemon.seats.of(session.caller)?.name;
  // Within a project both sides are this member, and only the seat tells an answer from the question.
  const theirs = [...inbox.values(), ...tasks.values()].filter(
    ({ message }) =>
      message.threadId === threadId && message.from === from && (from !== daemon.name || message.seat !== asker),
  );
  const [msgId, last] =
    [...sent].findLast(
      ([id, each]) =>
        each.threadId === threadId && each.status.has(from) && !theirs.some(({ message }) => message.msgId === id),
    ) ?? [];
  if (!last)
    throw new NexscopeError('nothing_asked', `Nothing was sent to ${from} on that thread. Give the question's text.`);
  return { threadId, from, msgId, position: theirs.find(({ at }) => at >= last.at)?.position };
}

async function openAsk(daemon: SendContext, params: ValidParams<'ask'>, session: Session): Promise<OpenedAsk> {
  const forAgent = session.caller.role === 'agent' || session.caller.seat !== undefined;
  if (params.threadId !== undefined && !params.text && !params.filePath) {
    const { detained, ...question } = await resumeAsk(daemon, params, session);
    return { question: { ...question, forAgent }, warnings: [], resumed: true, detained };
  }
  // Checked before `prepareMessage` copies a file.
  const thread = params.threadId === undefined ? undefined : (await findThread(daemon, params.threadId)).thread;
  onlyOne(resolveAddresses(params.to ?? [], directoryOf(daemon), thread).to);
  const prepared = await prepareMessage(daemon, params, session, 'question');
  const { message, warnings, hold } = prepared;
  const from = onlyOne(message.to);
  enqueue(daemon, prepared, session);
  const localSeat = from === daemon.name ? Object.values(message.seats ?? {})[0] : undefined;
  return {
    question: { threadId: message.threadId, from, msgId: message.msgId, forAgent },
    warnings,
    localSeat,
    detained: hold !== undefined,
  };
}

function takeAnswer(daemon: SendContext, { forAgent }: OpenAsk, position: number, session: Session): AskEnding {
  const { store } = daemon;
  const arrival = store.state.answers.get(position);
  const held = store.state.inbox.get(position);
  const task = store.state.tasks.get(position);
  const outcome = (arrival ?? held ?? task)?.message.kind === 'refusal' ? 'declined' : 'answered';
  if (held && forAgent) return { outcome: 'held', answer: null };
  if (held) {
    markPreviewed(daemon, [position]);
    return { outcome, answer: heldView(daemon, held) };
  }
  const released = arrival ?? task;
  if (!released) return { outcome: 'interrupted', answer: null };
  if (arrival || forAgent) {
    session.unconfirmed.push({
      confirm: () => store.commit({ t: 'returned', position, byModel: forAgent }),
      abandon: () => store.tryOrLog('pass on an answer', () => rerouteAnswers(daemon, [position])),
    });
  }
  const answer = incomingView(daemon, released, 'released');
  return { outcome, answer: forAgent ? withSafeIds(answer) : answer, needsConfirm: true };
}

async function ask(daemon: SendContext, params: ValidParams<'ask'>, session: Session): Promise<AskResult> {
  const { store, asks, waits } = daemon;
  const seat = session.caller.role === 'agent' ? daemon.seats.of(session.caller) : undefined;
  const { question, warnings, resumed, localSeat, detained } = await openAsk(daemon, params, session);
  const { threadId, from, msgId = '' } = question;
  const statuses = store.state.sent.get(msgId)?.status;
  const receipt = (): Receipt | undefined => statuses?.get(from);
  const startedAt = store.state.n;
  const declinedBefore = receipt()?.[1] === 'rejected';
  let toldHeld = false;

  function ending(): AskResult['outcome'] | undefined {
    if (detained) return 'not_sent';
    const [, state, reason] = receipt() ?? [];
    if (state === 'held' && !toldHeld)
      session.notify('note', { text: `The question is held for ${from}'s human. Waiting.` });
    toldHeld ||= state === 'held';
    if (question.position !== undefined) return 'answered';
    if (reason || state === 'cancelled') return 'refused';
    // Another member's refusal follows as a message, with the reason.
    if (state === 'rejected' && (from === daemon.name || declinedBefore)) return 'declined';
    if (!resumed && state === 'queued' && isAway(daemon, from)) return 'offline';
    if (localSeat && !directoryOf(daemon).seats.includes(localSeat)) return 'offline';
    // Stop waiting if this seat is asked something itself, or two agents that ask each other would deadlock.
    const blocking =
      seat &&
      unreadTasks(daemon, seat).some(
        ({ message, position }) => message.kind === 'question' || (message.from === from && position > startedAt),
      );
    return blocking ? 'interrupted' : undefined;
  }

  const runtime = seat && daemon.seats.runtime(seat.id);
  asks.add(question);
  if (runtime) runtime.waitingCalls++;
  await waits.until(ending, params.timeoutSeconds * 1000, session.closed);
  asks.delete(question);
  if (runtime) runtime.waitingCalls--;
  store.scheduleFlush();

  const { position } = question;
  if (session.closed.aborted && position !== undefined) rerouteAnswers(daemon, [position]);
  const end: AskEnding =
    position === undefined
      ? { outcome: ending() ?? 'timeout', answer: null }
      : takeAnswer(daemon, question, position, session);
  const [, state, reason] = receipt() ?? [];
  const handle = handleOf(threadId);
  const to = localSeat ? `${from}/${localSeat}` : from;
  return { threadId: question.forAgent ? handle : threadId, handle, to, ...end, state, reason, warnings };
}

export const askHandlers: Handlers<SendContext, 'ask'> = {
  ask: { humanAct: (daemon, params) => speakAsHumanAct('ask', daemon, params), run: ask },
};
