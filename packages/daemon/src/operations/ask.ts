// Sends a question and waits. While the call is open, the answer goes to it and not through the inbox.
import type { AskResult } from '@nexscope/client/api';
import type { ValidParams } from '@nexscope/client/operations';
import { NexscopeError } from '@nexscope/protocol/errors';
import type { Core, OpenAsk, Session } from '../core.ts';
import type { Daemon } from '../daemon.ts';
import { gateOf } from '../delivery/intake.ts';
import { handleOf } from '../ids.ts';
import { resolveAddresses } from '../policy/addresses.ts';
import { unreadTasks } from '../seats/briefing.ts';
import type { Receipt } from '../state/events.ts';
import { findThread } from '../threads.ts';
import { heldView, incomingView } from '../views.ts';
import type { Handlers } from './handler.ts';
import { directoryOf, isAway, post, prepare, sayingAct } from './say.ts';

type Ending = Pick<AskResult, 'outcome' | 'answer' | 'needsConfirm'>;

/** An answer that its call did not take passes the gate like any other message. */
export function rerouteAnswers(core: Core, positions: number[]): void {
  for (const position of positions) {
    const arrival = core.store.state.answers.get(position);
    if (arrival) core.store.commit({ t: 'rerouted', positions: [position], ...gateOf(core, arrival.message) });
  }
}

function onlyOne(to: string[]): string {
  if (to.length === 1) return to[0] as string;
  throw new NexscopeError(
    'bad_params',
    'A question goes to exactly one member or seat. Name one, as in: ask @bob TEXT.',
  );
}

async function open(daemon: Daemon, params: ValidParams<'ask'>, session: Session): Promise<[OpenAsk, string[]]> {
  const forAgent = session.caller.role === 'agent' || session.caller.seat !== undefined;
  if (params.threadId !== undefined && !params.text && !params.filePath) {
    const { threadId, thread } = await findThread(daemon, params.threadId);
    const from = onlyOne(resolveAddresses(params.to ?? [], directoryOf(daemon), thread).to);
    const msgId = [...daemon.store.state.sent].findLast(
      ([, sent]) => sent.threadId === threadId && sent.status.has(from),
    )?.[0];
    if (!msgId)
      throw new NexscopeError('nothing_asked', `Nothing was sent to ${from} on that thread. Give the question's text.`);
    const since = daemon.store.state.sent.get(msgId)?.at ?? 0;
    const late = [...daemon.store.state.inbox.values(), ...daemon.store.state.tasks.values()].find(
      ({ message, at }) =>
        message.threadId === threadId && message.from === from && message.msgId !== msgId && at >= since,
    );
    return [{ threadId, from, msgId, forAgent, position: late?.position }, []];
  }
  if (params.threadId === undefined) onlyOne(resolveAddresses(params.to ?? [], directoryOf(daemon)).to);
  const { message, warnings } = await prepare(daemon, params, session, 'question');
  const from = onlyOne(message.to);
  post(daemon, message, session);
  return [{ threadId: message.threadId, from, msgId: message.msgId, forAgent }, warnings];
}

function take(daemon: Daemon, { forAgent }: OpenAsk, position: number, session: Session): Ending {
  const { store } = daemon;
  const arrival = store.state.answers.get(position);
  const held = store.state.inbox.get(position);
  const task = store.state.tasks.get(position);
  const outcome = (arrival ?? held ?? task)?.message.kind === 'refusal' ? 'declined' : 'answered';
  if (held) return forAgent ? { outcome: 'held', answer: null } : { outcome, answer: heldView(daemon, held) };
  const released = arrival ?? task;
  if (!released) return { outcome: 'interrupted', answer: null };
  if (arrival || forAgent) {
    session.unconfirmed.push({
      confirm: () => store.commit({ t: 'returned', position, byModel: forAgent }),
      abandon: () => store.attempt('pass on an answer', () => rerouteAnswers(daemon, [position])),
    });
  }
  return { outcome, answer: incomingView(daemon, released, 'released'), needsConfirm: true };
}

async function ask(daemon: Daemon, params: ValidParams<'ask'>, session: Session): Promise<AskResult> {
  const { store, asks, waits } = daemon;
  const seat = session.caller.role === 'agent' ? daemon.seats.of(session.caller) : undefined;
  const [question, warnings] = await open(daemon, params, session);
  const { threadId, from, msgId = '' } = question;
  const statuses = store.state.sent.get(msgId)?.status;
  const receipt = (): Receipt | undefined => statuses?.get(from);
  const startedAt = store.state.n;
  let toldHeld = false;

  function ending(): AskResult['outcome'] | undefined {
    const [, state, reason] = receipt() ?? [];
    if (state === 'held' && !toldHeld)
      session.notify('note', { text: `The question is held for ${from}'s human. Waiting.` });
    toldHeld ||= state === 'held';
    if (question.position !== undefined) return 'answered';
    if (reason || state === 'cancelled') return 'refused';
    // Another member's refusal follows as a message, with the reason.
    if (state === 'rejected' && from === daemon.name) return 'declined';
    if (params.text && state === 'queued' && isAway(daemon, from)) return 'offline';
    // Two agents that each wait for the other would wait for ever.
    const blocking =
      seat &&
      unreadTasks(daemon, seat).some(
        ({ message, position }) => message.kind === 'question' || (message.from === from && position > startedAt),
      );
    return blocking ? 'interrupted' : undefined;
  }

  const live = seat && daemon.seats.live(seat.id);
  asks.add(question);
  if (live) live.listening++;
  await waits.until(ending, params.timeoutSeconds * 1000, session.closed);
  asks.delete(question);
  if (live) live.listening--;
  store.settle();

  const { position } = question;
  if (session.closed.aborted && position !== undefined) rerouteAnswers(daemon, [position]);
  const end: Ending =
    position === undefined
      ? { outcome: ending() ?? 'timeout', answer: null }
      : take(daemon, question, position, session);
  const [, state, reason] = receipt() ?? [];
  const handle = handleOf(threadId);
  return { threadId: question.forAgent ? handle : threadId, handle, to: from, ...end, state, reason, warnings };
}

export const askHandlers: Handlers<'ask'> = {
  ask: { humanAct: (daemon, params) => sayingAct('ask', daemon, params), run: ask },
};
