// The operation `accept`: releases held messages to an agent or lets an agent's message out, and may follow the thread.
import type { Message } from '@nexscope/client/api';
import type { Results, ValidParams } from '@nexscope/client/operations';
import { NexscopeError } from '@nexscope/protocol/errors';
import { holdText } from '@nexscope/render/message';
import { quote } from '@nexscope/text/quote';
import { nameList, plural } from '@nexscope/text/words';
import type { Core, Session } from '../core/core.ts';
import type { Handlers, HumanAct } from '../core/dispatch.ts';
import { heldView, incomingView, outgoingView } from '../core/views.ts';
import { sentEvent } from '../delivery/outbox.ts';
import { applyGate } from '../delivery/receiver.ts';
import { activeFollow, answerersOf, beginFollow, endFollow } from '../follows/follows.ts';
import { withWorktrees } from '../handoffs/worktree.ts';
import { repliesSince } from '../messaging/own-reply.ts';
import type { SendContext } from '../messaging/say.ts';
import { inboxDialogText } from '../outbound/dialog.ts';
import { isForOneSeat, linkFor } from '../policy/assignment.ts';
import { followedName } from '../policy/leave.ts';
import { directoryOf } from '../seats/seats.ts';
import { addressedSeat, HUMAN_SEAT, seatParty } from '../state/requests.ts';
import type { Held } from '../state/state.ts';
import { handleOf } from '../util/ids.ts';
import { positionsToAccept, refuseStale, refuseUnseen, refuseUnseenStranger, threadToAccept } from './meant.ts';
import { previewHeld, previewOutgoing } from './previews.ts';
import {
  decidable,
  dialogFor,
  isStale,
  namedThread,
  type Selection,
  selectHeld,
  stillHeld,
  withoutReplaced,
} from './selection.ts';
import { checkWords } from './words.ts';

type Params = ValidParams<'accept'>;

function checkExtra([first]: Held[], extra?: string): void {
  if (first?.outbound && extra?.trim())
    throw new NexscopeError(
      'bad_params',
      'Nothing was sent. What waits there would go OUT to its recipient, so it takes no extra words. An accept with no ' +
        'words sends it. To keep it back, reject it with --outgoing, and your agent gets your reason.',
    );
}

function refuseUntrusted(held: Held[]): void {
  const from = held.find(({ why }) => why === 'key_changed')?.message.from;
  if (from === undefined) return;
  const next = `Check with them some other way, then run "nexscope trust ${from}". Or reject the thread.`;
  throw new NexscopeError('key_changed', `${from}'s key has changed, so this may be from someone else. ${next}`);
}

/** Those who are on the thread, without those who are known only from a message that is not released, or were rejected. */
function membersToFollow({ store, name: me }: Core, { threadId, chosen, left }: Selection): string[] {
  const namesIn = (held: Held[]): string[] =>
    held.flatMap(({ message: { from, to, others = [], outside } }) =>
      [from, ...to, ...others].filter((name) => !outside || name !== from),
    );
  const [shown, unseen] = [new Set(namesIn(chosen)), new Set(namesIn(left))];
  const carriers = chosen.flatMap(({ message }) => (message.outside ? message.from : []));
  const { members: onThread = [], rejected = [], uninvited = [] } = store.state.threads.get(threadId) ?? {};
  const doubtful = new Set([...unseen, ...carriers, ...uninvited]);
  const members = onThread.filter(
    (name) => name !== me && !rejected.includes(name) && (shown.has(name) || !doubtful.has(name)),
  );
  const speakers = chosen.flatMap(({ message }) => {
    const seat = message.from === me ? addressedSeat(message) : undefined;
    return [followedName(message, me), ...(seat ? [seatParty(me, seat)] : [])];
  });
  return [...new Set([...members, ...speakers])].filter((party) => party !== seatParty(me, HUMAN_SEAT));
}

function followIfWanted(
  daemon: Core,
  { threadId }: Selection,
  names: string[],
  { follow }: Params,
  session: Session,
): Results['accept']['following'] {
  const wanted = follow ?? daemon.settings.follow;
  return wanted ? beginFollow(daemon, threadId, names, { asked: follow === true, session }) : undefined;
}

/** What came while the human decided is later than what they accepted. Left in the inbox, it would be overtaken. */
function releaseFollowed(daemon: Core, selection: Selection): Selection {
  const last = selection.chosen.at(-1)?.position ?? 0;
  const left: Held[] = [];
  for (const held of selection.left) {
    const { position, message, outbound, previewed } = held;
    const routing = position > last && !outbound && !previewed ? applyGate(daemon, message) : undefined;
    if (routing?.route === 'task' && routing.leave?.by === 'follow')
      daemon.store.commit({ t: 'rerouted', positions: [position], ...routing });
    else left.push(held);
  }
  return { ...selection, left };
}

function sendHeld(daemon: Core, selection: Selection, params: Params, session: Session): Results['accept'] {
  const { chosen, threadId } = selection;
  const { face } = session.caller;
  if (!params.oldCopy) refuseStale(daemon, selection, session);
  const messages = chosen.map(({ position, message }): Message => {
    const [event] = daemon.store.commit(
      sentEvent(daemon, { message: { ...message, from: daemon.name }, approved: { position, face } }),
    );
    const { n = 0, at = 0 } = event ?? {};
    const receipts = daemon.store.state.sent.get(message.msgId)?.status ?? new Map();
    return { ...outgoingView({ position: n, at, message }, receipts), gate: 'accepted', decision: { at, face } };
  });
  daemon.link.reconnectNow();
  // Letting a message out is no word on what comes in, so the setting does not apply.
  const names = params.follow ? chosen.flatMap(({ message }) => answerersOf(message)) : [];
  if (params.follow === false && activeFollow(daemon, threadId)?.leave.setting) endFollow(daemon, threadId, 'unfollow');
  return { messages, ...stillHeld(selection), following: followIfWanted(daemon, selection, names, params, session) };
}

/** With nothing to release, `--follow` only follows. It must not let out a message that the human has not seen. */
function followOnly(daemon: Core, threadId: string, params: Params, session: Session): Results['accept'] | undefined {
  const left = decidable(daemon, threadId, 'accept');
  if (!params.follow || params.only || params.oldCopy || left.some(({ outbound, previewed }) => !outbound || previewed))
    return undefined;
  const selection = { threadId, chosen: [], left };
  if (params.extra?.trim())
    throw new NexscopeError(
      'nothing_held',
      'Nothing that came in waits on that thread, so your words would reach no agent. To only follow it, leave them out.',
    );
  const following = followIfWanted(
    daemon,
    selection,
    membersToFollow(daemon, { ...selection, left: [] }),
    params,
    session,
  );
  if (following) return { messages: [], ...stillHeld(selection), following };
  throw new NexscopeError(
    'nothing_held',
    `Thread ${handleOf(threadId)} has no other member that you have let in, so there is nobody to follow. "nexscope inbox" shows what waits.`,
  );
}

function closedSeatWarnings(daemon: SendContext, { chosen }: Selection): string[] {
  const { seats } = directoryOf(daemon);
  const closed = chosen.flatMap(({ position }) => {
    const task = daemon.store.state.tasks.get(position);
    return task && !task.seatId && isForOneSeat(task) && !seats.includes(task.wanted ?? '') ? (task.wanted ?? []) : [];
  });
  const next = 'It waits for that seat. Next time, --seat gives it to another.';
  return [...new Set(closed)].map((name) => `It is meant for the seat ${name}, which is not open. ${next}`);
}

function linkWarnings({ store: { state }, name, record }: Core, { chosen }: Selection, followed: boolean): string[] {
  const links = chosen.flatMap(({ position }) => {
    const task = state.tasks.get(position);
    return (task && !task.seatId && linkFor(state, task, name, record)) || [];
  });
  const covers = (link: string): string =>
    followed ? ` Following covers only the replies that name a seat, such as @${name}/${link}.` : '';
  return [...new Set(links)].map((link) => `It goes to the outside agent ${link}.${covers(link)}`);
}

async function release(
  daemon: SendContext,
  selection: Selection,
  params: Params,
  session: Session,
): Promise<Results['accept']> {
  const { seats, store } = daemon;
  const { caller } = session;
  const { chosen } = selection;
  const { extra, seat: named } = params;
  refuseUntrusted(chosen);
  const names = membersToFollow(daemon, selection);
  const replies = await repliesSince(daemon, chosen);
  seats.closeEnded();
  const seat = named ? seats.all.find(({ name }) => name === named) : seats.of(caller);
  if (named && !seat)
    throw new NexscopeError('unknown_seat', `No seat here is named ${named}. "nexscope who" lists them.`);
  const positions = chosen.map(({ position }) => position);
  const words = extra?.trim() || undefined;
  const { face } = caller;
  return withWorktrees(daemon, chosen, () => {
    const [event] = daemon.files.release(chosen, () =>
      store.commit({ t: 'accepted', positions, face, words, replies, seatId: seat?.id, seat: named }),
    );
    // The caller's own turn fetches the task next, so its wake-up is delayed.
    if (seat && seat.id === caller.seat?.id) seats.runtime(seat.id).acceptedAt = daemon.clock.now();
    const at = event?.at ?? 0;
    const following = followIfWanted(daemon, selection, names, params, session);
    const warnings = [...closedSeatWarnings(daemon, selection), ...linkWarnings(daemon, selection, Boolean(following))];
    const rest = following ? releaseFollowed(daemon, selection) : selection;
    const unseen = selection.left.length - rest.left.length;
    if (unseen > 0) warnings.push(`Following also released ${plural(unseen, 'message')} that you had not been shown.`);
    return {
      messages: chosen.map((held) => ({
        ...incomingView(daemon, held, 'accepted', { by: 'accept', at, face }),
        decision: { at, face, words },
      })),
      ...stillHeld(rest),
      seat: seat?.name,
      following: following && { ...following, left: following.left - unseen },
      ...(warnings.length > 0 && { warnings }),
    };
  });
}

function sendQuestion(daemon: Core, held: Held[]): string {
  const what = held.some(isStale) ? 'the OLD copy of a file that has changed' : plural(held.length, 'message');
  const reasons = new Set(held.map((each) => holdText(heldView(daemon, each))));
  return `Send ${what}? It was ${[...reasons].join(', and ')}.`;
}

async function humanAct(daemon: SendContext, params: Params, session: Session): Promise<HumanAct<'accept'>> {
  const { extra, seat, follow } = params;
  checkWords(extra);
  if (session.caller.canAsk) await previewHeld(daemon);
  const threadId = namedThread(daemon, params.threadId);
  const { handle, text, only, held } = dialogFor(daemon, threadId, 'accept', session);
  refuseUntrusted(held);
  checkExtra(held, extra);
  const shown = held.slice(0, only.length);
  const outbound = held[0]?.outbound !== undefined;
  const oldCopy = shown.some(isStale);
  const names = outbound ? [] : membersToFollow(daemon, selectHeld(daemon, threadId, 'accept', only));
  const { followMessages, followHours } = daemon.settings;
  const span = `up to ${plural(followMessages, 'message')} in ${plural(followHours, 'hour')}`;
  return {
    what: 'accept a held message',
    args: [
      'accept',
      handle,
      ...(follow ? ['--follow'] : []),
      ...(seat ? ['--seat', seat] : []),
      ...(extra ? ['--', extra] : []),
    ],
    question: inboxDialogText(
      outbound
        ? sendQuestion(daemon, shown)
        : `Release ${plural(only.length, 'message')} to your agent${extra ? ', with words that it wrote as yours' : ''}?`,
      text,
      extra && `Your agent wrote these words, to be added as yours:\n${quote(extra, 'human')}`,
      names.length > 0 &&
        `Follow also releases what ${nameList(names, 10)} later adds to this thread: ${span}, or until you reject it.`,
    ),
    params: { threadId: handle, extra, seat, only, ...(oldCopy && { oldCopy }) },
    ...(names.length > 0 && {
      choices: [
        { label: 'Once', params: { follow: false } },
        { label: 'Follow', params: { follow: true } },
      ],
    }),
  };
}

export const acceptHandlers: Handlers<SendContext, 'accept'> = {
  accept: {
    humanAct,
    async run(daemon, params, session) {
      checkWords(params.extra);
      const threadId = threadToAccept(daemon, params.threadId);
      const followed = followOnly(daemon, threadId, params, session);
      if (followed) return followed;
      const selection = selectHeld(daemon, threadId, 'accept', positionsToAccept(daemon, threadId, params));
      const { chosen } = selection;
      checkExtra(chosen, params.extra);
      if (!params.only && !chosen[0]?.outbound) refuseUnseenStranger(daemon, selection);
      if (!chosen[0]?.outbound) return release(daemon, selection, params, session);
      if (!params.only) refuseUnseen(daemon, selection);
      await previewOutgoing(daemon, chosen);
      // Another call may have decided on them meanwhile.
      const positions = (params.oldCopy ? chosen : withoutReplaced(chosen)).map(({ position }) => position);
      return sendHeld(daemon, selectHeld(daemon, threadId, 'accept', positions), params, session);
    },
  },
};
