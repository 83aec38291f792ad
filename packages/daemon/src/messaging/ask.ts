// Sends a question and waits. While the call is open, the answer goes to it and not through the inbox.
import type { AskResult } from '@nexscope/client/api';
import type { ValidParams } from '@nexscope/client/operations';
import { NexscopeError } from '@nexscope/protocol/errors';
import type { Core, OpenAsk, Session } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { markShown } from '../core/shown.ts';
import { heldView, incomingView, withSafeIds } from '../core/views.ts';
import { applyGate } from '../delivery/receiver.ts';
import { findThread } from '../history/threads.ts';
import { resolveAddresses, splitNames } from '../policy/addresses.ts';
import { awaitedByGateway } from '../policy/gate.ts';
import { unreadTasks } from '../seats/briefing.ts';
import { directoryOf } from '../seats/seats.ts';
import type { Receipt } from '../state/events.ts';
import { HUMAN_SEAT, mayAnswer, startsTurn } from '../state/requests.ts';
import type { Arrival, Thread } from '../state/state.ts';
import { handleOf } from '../util/ids.ts';
import { sendAsHumanAct } from './consent.ts';
import { enqueue, isAway, prepareMessage, type SendContext } from './say.ts';

type AskEnding = Pick<AskResult, 'outcome' | 'answer' | 'heldBecause' | 'needsConfirm'>;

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
  following?: AskResult['following'];
}

const nothingAsked = (cause: string): NexscopeError =>
  new NexscopeError('nothing_asked', `${cause} To ask something, give the question's text.`);

/** What waits from the member that was asked, oldest first. */
function waitingFrom({ store: { state } }: Core, { threadId, from }: OpenAsk): Arrival[] {
  return [...state.inbox.values(), ...state.tasks.values()]
    .filter((each) => !('outbound' in each) && each.message.threadId === threadId && each.message.from === from)
    .sort((a, b) => a.position - b.position);
}

/** An agent may wait only for the answer to a question of its own, or it could take any message past the gate. */
function resumeOwnQuestion(daemon: Core, ask: OpenAsk, { questions = [] }: Thread): OpenAsk {
  const { inbox, sent, tasks } = daemon.store.state;
  const toThem = questions.filter(({ to }) => to === ask.from);
  const own = toThem.find(({ seat, byAgent }) => byAgent && seat === ask.seat);
  const question = own ?? toThem.at(-1);
  const givenToAnother = (position: number): boolean => (tasks.get(position)?.wanted ?? ask.seat) !== ask.seat;
  const came = waitingFrom(daemon, ask).find(
    ({ position, message }) =>
      question && position > question.n && mayAnswer(message, question.seat) && !givenToAnother(position),
  );
  // Of another's question it learns only what the inbox tells it anyway.
  if (came && (own || inbox.has(came.position))) return { ...ask, msgId: question?.msgId, position: came.position };
  if (!own) throw nothingAsked(`You have no open question to ${ask.from} on that thread.`);
  const declined = sent.get(own.msgId)?.status.get(ask.from)?.[1] === 'rejected';
  if (!own.open && !declined)
    throw nothingAsked(
      `${ask.from} has answered that question, and "history" has the answer unless your human kept it.`,
    );
  return { ...ask, msgId: own.msgId };
}

/** A human may wait for the reply to whatever was last sent. */
function resumeLastSent(daemon: Core, ask: OpenAsk): OpenAsk {
  const { threadId, from } = ask;
  // Within a project both sides are this member, and only the seat tells an answer from the question.
  const theirs = waitingFrom(daemon, ask).filter(({ message }) => from !== daemon.name || message.seat !== undefined);
  const [msgId, last] =
    [...daemon.store.state.sent].findLast(
      ([id, each]) =>
        each.threadId === threadId && each.status.has(from) && !theirs.some(({ message }) => message.msgId === id),
    ) ?? [];
  if (!last) throw nothingAsked(`Nothing was sent to ${from} on that thread.`);
  return { ...ask, msgId, position: theirs.find(({ at }) => at >= last.at)?.position };
}

async function resumeAsk(
  daemon: SendContext,
  params: ValidParams<'ask'>,
  asker: Pick<OpenAsk, 'forAgent' | 'seat'>,
): Promise<OpenedAsk> {
  if (params.follow)
    throw new NexscopeError(
      'bad_params',
      'Following begins with a message or an accept. Give a text, or leave it out.',
    );
  const { threadId, thread } = await findThread(daemon, params.threadId ?? '');
  // Others may have joined the thread since the question.
  const asked = thread.questions?.findLast(({ seat }) => seat === asker.seat)?.to;
  const named = splitNames(params.to ?? []).length > 0;
  const from = (!named && asked) || onlyOne(resolveAddresses(params.to ?? [], directoryOf(daemon), thread).to);
  const ask = { threadId, from, ...asker };
  const detained = [...daemon.store.state.inbox.values()].some(
    ({ outbound, message }) => outbound && message.threadId === threadId && message.kind === 'question',
  );
  if (detained) return { question: ask, warnings: [], resumed: true, detained };
  const question = asker.forAgent ? resumeOwnQuestion(daemon, ask, thread) : resumeLastSent(daemon, ask);
  return { question, warnings: [], resumed: true };
}

async function openAsk(daemon: SendContext, params: ValidParams<'ask'>, session: Session): Promise<OpenedAsk> {
  const { caller } = session;
  const asker = { forAgent: caller.role === 'agent' || caller.seat !== undefined, seat: daemon.seats.of(caller)?.name };
  if (params.threadId !== undefined && !params.text && !params.filePath) return resumeAsk(daemon, params, asker);
  // Checked before `prepareMessage` copies a file.
  const thread = params.threadId === undefined ? undefined : (await findThread(daemon, params.threadId)).thread;
  onlyOne(resolveAddresses(params.to ?? [], directoryOf(daemon), thread).to);
  const prepared = await prepareMessage(daemon, params, session, 'question');
  const { message, warnings, hold } = prepared;
  const from = onlyOne(message.to);
  const { following } = enqueue(daemon, prepared, session);
  const localSeat = from === daemon.name ? Object.values(message.seats ?? {})[0] : undefined;
  return {
    question: { threadId: message.threadId, from, msgId: message.msgId, ...asker },
    warnings,
    following,
    localSeat,
    detained: hold !== undefined,
  };
}

function takeAnswer(daemon: SendContext, { forAgent }: OpenAsk, position: number, session: Session): AskEnding {
  const { store } = daemon;
  const arrival = store.state.answers.get(position);
  const held = store.state.inbox.get(position) ?? store.state.settled.get(position);
  const task = store.state.tasks.get(position);
  const outcome = (arrival ?? held ?? task)?.message.kind === 'refusal' ? 'declined' : 'answered';
  if (held && forAgent) return { outcome: 'held', answer: null, heldBecause: held.why };
  if (held) {
    markShown(daemon, [position], session.caller);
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
  const answer = incomingView(daemon, released, 'released', arrival && !forAgent ? { by: 'own_ask' } : undefined);
  return { outcome, answer: forAgent ? withSafeIds(answer) : answer, needsConfirm: true };
}

async function ask(daemon: SendContext, params: ValidParams<'ask'>, session: Session): Promise<AskResult> {
  const { store, asks, waits } = daemon;
  const seat = session.caller.role === 'agent' ? daemon.seats.of(session.caller) : undefined;
  const { question, warnings, resumed, localSeat, detained, following } = await openAsk(daemon, params, session);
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
    if (localSeat && localSeat !== HUMAN_SEAT && !directoryOf(daemon).seats.includes(localSeat)) return 'offline';
    // Stop waiting if this seat is asked something itself, or two agents that ask each other would deadlock.
    const blocking =
      seat &&
      unreadTasks(daemon, seat).some(
        (task) =>
          task.message.kind === 'question' ||
          (task.message.from === from && task.position > startedAt && startsTurn(task, daemon.name)),
      );
    return blocking ? 'interrupted' : undefined;
  }

  const runtime = seat && daemon.seats.runtime(seat.id);
  // A question that has ended takes no further message.
  if (!detained && !declinedBefore) asks.add(question);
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
  return { threadId: question.forAgent ? handle : threadId, handle, to, ...end, following, state, reason, warnings };
}

export const askHandlers: Handlers<SendContext, 'ask'> = {
  ask: { humanAct: (daemon, params) => sendAsHumanAct('ask', daemon, params), run: ask },
};
