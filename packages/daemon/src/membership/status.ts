// The `status` operation, whose result `start` and `stop` also return.

import { existsSync } from 'node:fs';
import type { SentSummary, Status } from '@nexscope/client/api';
import { plainTextWarnings } from '@nexscope/project/relay-address';
import { VERSION } from '@nexscope/system/installation';
import { plural } from '@nexscope/text/words';
import { type Session, waitForConnectAttempt } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { statusView } from '../core/views.ts';
import { keyWarnings } from '../delivery/keys.ts';
import { senderLimitWarnings } from '../delivery/sender-limits.ts';
import { setAsideDir } from '../folder/migration.ts';
import { followStatus } from '../follows/follows.ts';
import { activePath } from '../journal/format.ts';
import { sealedLabel } from '../policy/rooms.ts';
import { handleOf } from '../util/ids.ts';
import type { WithMembership } from './membership.ts';
import { summaryOf } from './room-summaries.ts';

const MAX_QUEUED = 20;
const MAX_RECENT = 5;

function sentSummaries({ store: { state } }: WithMembership): SentSummary[] {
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

function journalWarnings({ dataDir, store: { damagedLines, journal, checkpointWarnings } }: WithMembership): string[] {
  const damaged = `${plural(damagedLines, 'damaged line')} in ${activePath(dataDir)} could not be read. Nothing was deleted, so look at the file if you miss a message.`;
  return [
    ...checkpointWarnings,
    ...(damagedLines > 0 ? [damaged] : []),
    ...(existsSync(setAsideDir(dataDir))
      ? [
          `A backup or a copy brought an older journal into the project. It is not used, and is now in ${setAsideDir(dataDir)}. Delete that if you do not need it.`,
        ]
      : []),
    ...(journal.foreignFile
      ? [`history.jsonl was in another format, and is now ${journal.foreignFile}. Delete it if you do not need it.`]
      : []),
  ];
}

export function statusOf(daemon: WithMembership, { caller }: Session): Status {
  const { link, project, settings, name, membership, store } = daemon;
  const { joined } = membership;
  const { room, otherRooms = [] } = daemon.record ?? {};
  const aboutJournal = journalWarnings(daemon);
  return {
    joined,
    connected: link.connected,
    name,
    mode: settings.mode,
    pid: process.pid,
    project,
    dataDir: daemon.dataDir,
    version: VERSION,
    relayUrl: settings.relayUrl,
    problem: link.problem?.message,
    online: link.roster.names,
    held: store.state.inbox.size,
    tasks: store.state.tasks.size,
    queued: store.state.outbox.size,
    sent: sentSummaries(daemon),
    seat: joined ? daemon.seats.of(caller)?.name : undefined,
    ...followStatus(daemon),
    room: room && { name: sealedLabel(room), owner: room.owner !== undefined },
    otherRooms: otherRooms.length > 0 ? otherRooms.map((each) => summaryOf(daemon, each)) : undefined,
    autoFrom: settings.mode === 'auto' ? settings.autoFrom : [],
    journalWarnings: aboutJournal.length > 0 ? aboutJournal : undefined,
    warnings: [
      ...aboutJournal,
      ...keyWarnings(daemon, link.roster.names),
      ...senderLimitWarnings(daemon),
      ...daemon.files.warnings,
      ...plainTextWarnings(settings.relayUrl),
    ],
  };
}

export const statusHandlers: Handlers<WithMembership, 'status'> = {
  status: {
    async run(daemon, _params, session) {
      await waitForConnectAttempt(daemon);
      return statusOf(daemon, session);
    },
  },
};
