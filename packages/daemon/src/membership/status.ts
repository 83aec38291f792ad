import type { Member, SentSummary, Status } from '@nexscope/client/api';
import type { ValidParams } from '@nexscope/client/operations';
import { plainTextWarnings } from '@nexscope/project/relay-address';
import { NexscopeError } from '@nexscope/protocol/errors';
import { VERSION } from '@nexscope/system/installation';
import { plural } from '@nexscope/text/words';
import type { Session } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { statusView } from '../core/views.ts';
import type { Daemon } from '../daemon.ts';
import { keyWarnings } from '../delivery/keys.ts';
import { directoryOf } from '../messaging/say.ts';
import { resolveAddresses } from '../policy/addresses.ts';
import { handleOf } from '../util/ids.ts';

const MAX_QUEUED = 20;
const MAX_RECENT = 5;
const CONNECTING_MS = 3000;

/** A daemon that was just revived is about to connect, so "not connected" would mislead. */
export async function waitForConnectAttempt({ waits, link }: Daemon): Promise<void> {
  if (link.connecting) await waits.until(() => !link.connecting, CONNECTING_MS);
}

function sentSummaries({ store: { state } }: Daemon): SentSummary[] {
  const queued = [...state.outbox.keys()].slice(0, MAX_QUEUED);
  return [...new Set([...queued, ...[...state.sent.keys()].slice(-MAX_RECENT)])].map((msgId) => {
    const sent = state.sent.get(msgId);
    const outgoing = state.outbox.get(msgId);
    const pending = Object.fromEntries([...(outgoing?.pending ?? [])].map((name) => [name, 'queued' as const]));
    const threadId = handleOf(sent?.threadId ?? outgoing?.message.threadId ?? '');
    return {
      msgId,
      threadId,
      ts: sent?.at ?? outgoing?.at ?? 0,
      status: sent ? statusView(sent.status).status : pending,
    };
  });
}

function journalWarnings({ store: { damagedLines, journal } }: Daemon): string[] {
  const damaged = `${plural(damagedLines, 'damaged line')} in history.jsonl could not be read. Nothing was deleted, so look at the file if you miss a message.`;
  return [
    ...(damagedLines > 0 ? [damaged] : []),
    ...(journal.foreignFile
      ? [`history.jsonl was in another format, and is now ${journal.foreignFile}. Delete it if you do not need it.`]
      : []),
  ];
}

export function statusOf(daemon: Daemon, { caller }: Session): Status {
  const { link, project, settings, name, membership, store } = daemon;
  const { joined } = membership;
  const room = daemon.record?.room;
  const aboutJournal = journalWarnings(daemon);
  return {
    joined,
    connected: link.connected,
    name,
    mode: settings.mode,
    pid: process.pid,
    project,
    version: VERSION,
    relayUrl: settings.relayUrl,
    problem: link.problem?.message,
    online: link.roster.names,
    held: store.state.inbox.size,
    tasks: store.state.tasks.size,
    queued: store.state.outbox.size,
    sent: sentSummaries(daemon),
    seat: joined ? daemon.seats.of(caller)?.name : undefined,
    room: room && { name: room.id.split('.')[0] ?? '', owner: room.owner !== undefined },
    autoFrom: settings.mode === 'auto' ? settings.autoFrom : [],
    journalWarnings: aboutJournal.length > 0 ? aboutJournal : undefined,
    warnings: [...aboutJournal, ...keyWarnings(daemon, link.roster.names), ...plainTextWarnings(settings.relayUrl)],
  };
}

/** A seat that is done is idle too. A member is idle when none of its seats is busy. */
function isIn(member: Member | undefined, seat: string | undefined, state: ValidParams<'wait'>['state']): boolean {
  const seats = member?.seats?.filter(({ name }) => seat === undefined || name === seat) ?? [];
  const present = member !== undefined && (seat === undefined || seats.length > 0);
  if (state === 'online' || state === 'offline') return present === (state === 'online');
  if (state !== 'idle') return seats.some((each) => each.state === state);
  return present && member.seats !== undefined && seats.every((each) => each.state === 'idle' || each.state === 'done');
}

export const statusHandlers: Handlers<'status' | 'who' | 'wait' | 'subscribe'> = {
  status: {
    async run(daemon, _params, session) {
      await waitForConnectAttempt(daemon);
      return statusOf(daemon, session);
    },
  },
  who: {
    async run(daemon, _params, { caller }) {
      await waitForConnectAttempt(daemon);
      daemon.seats.of(caller);
      daemon.seats.closeEnded();
      return { members: daemon.presence.members(caller.role === 'agent'), connected: daemon.link.connected };
    },
  },
  wait: {
    async run(daemon, { to, state, timeoutSeconds }, session) {
      await waitForConnectAttempt(daemon);
      const { to: names, seats, warnings } = resolveAddresses(to, directoryOf(daemon));
      const [name] = names;
      if (name === undefined || names.length > 1)
        throw new NexscopeError('bad_params', 'Name one member or seat to wait for.');
      for (const text of warnings.filter((warning) => warning.startsWith('No member')))
        session.notify('note', { text });
      const seat = seats && Object.values(seats)[0];
      const find = (): Member | undefined =>
        daemon.presence.members(session.caller.role === 'agent').find((each) => each.name === name);
      // While we are cut off ourselves, nothing is known of the others.
      const reached = (): boolean => (daemon.link.connected || name === daemon.name) && isIn(find(), seat, state);
      if (await daemon.waits.until(reached, (timeoutSeconds ?? Number.POSITIVE_INFINITY) * 1000, session.closed)) {
        return { member: find() ?? { name } };
      }
      const why = find() ? (find()?.seats ? '' : ' It shares no states.') : ' It is offline.';
      throw new NexscopeError(
        'timeout',
        `${name} was not ${state} within ${timeoutSeconds} s.${why} "nexscope who" shows the states.`,
      );
    },
  },
  subscribe: {
    run(daemon, _params, session) {
      daemon.subscriptions.add(session);
      return {};
    },
  },
};
