// A member with a million messages behind it, beside one with none.
import { mkdirSync } from 'node:fs';
import { Journal } from '@nexscope/daemon/journal/journal';
import type { JournalEvent, StoredMessage } from '@nexscope/daemon/state/events';
import { systemClock } from '@nexscope/daemon/util/clock';
import { DEFAULT_SETTINGS } from '@nexscope/project/settings';
import type { Project } from '../../tooling/testkit/project.ts';
import type { World } from '../../tooling/testkit/world.ts';
import { interleave, type Row } from '../report.ts';
import { quietHook } from './faces.ts';
import { atMost, ms, TEXT, timed } from './kit.ts';

const MESSAGES = 1_000_000;
const RARE = 'regression';

/** Threads of ten, in which a broadcast from Bob and a delivered mention of him take turns. */
function eventsOf(index: number, name: string, at: number): JournalEvent[] {
  const [n, msgId, threadId] = [2 * index, `m-${index}`, `t-${Math.floor(index / 10)}`];
  const text = index === 1 ? `${RARE} ${TEXT}` : TEXT;
  const message: StoredMessage = { msgId, threadId, from: 'bob', to: [], role: 'user', text, hopCount: 0 };
  if (index % 2 === 0) {
    const origin = { stream: 's-bob', lane: 'broadcast', seq: index } as const;
    return [{ n, at, t: 'received', message, origin, route: 'context' }];
  }
  message.from = name;
  message.to = ['bob'];
  return [
    { n, at, t: 'sent', message, stream: 's-own', seq: index },
    { n: n + 1, at, t: 'status', name: 'bob', receipts: [[msgId, 'delivered']] },
  ];
}

/** Put straight into a journal of format 1, in segments of the usual size, because sending them would take minutes. */
function writeHistory({ folder, name }: Project): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const journal = new Journal(folder, systemClock);
  const began = Date.now() - MESSAGES;
  let lines = '';
  for (let index = 1; index <= MESSAGES; index++) {
    for (const event of eventsOf(index, name, began + index)) lines += `${JSON.stringify(event)}\n`;
    if (index % 100 > 0) continue;
    journal.append(lines);
    lines = '';
    if (journal.size >= DEFAULT_SETTINGS.rotateBytes) journal.rotate();
  }
  journal.sync();
  journal.close();
}

async function restart(project: Project): Promise<() => Promise<number>> {
  return async () => {
    await project.killDaemon('SIGTERM');
    return timed(() => project.ok('start', '-n', project.name));
  };
}

function search(project: Project, word: string, matches: number): () => Promise<number> {
  return () =>
    timed(async () => {
      const { messages } = await project.json('search', word);
      if (messages.length !== matches) throw new Error(`"${word}" was found ${messages.length} times.`);
    });
}

export async function history(world: World): Promise<Row[]> {
  await world.startRelay();
  const [empty, full] = [await world.member('empty'), world.project('full')];
  writeHistory(full);
  const replay = await timed(() => full.ok('start', '-n', full.name));
  async function compare(what: string, rounds: number, prepare: typeof restart): Promise<Row> {
    const took = await interleave(rounds, { empty: await prepare(empty), full: await prepare(full) });
    return atMost(
      `1,000,000 messages: ${what}`,
      `${ms(took.full)}; empty ${ms(took.empty)}`,
      took.full / took.empty,
      1.5,
    );
  }
  const rows = [
    await compare('`start`', 5, restart),
    await compare('`history`', 9, async (project) => () => timed(() => project.ok('history'))),
    await compare('a hook', 9, quietHook),
  ];
  const { rare, absent } = await interleave(3, { rare: search(full, RARE, 1), absent: search(full, 'elephant', 0) });
  const slower = Math.max(rare, absent);
  return [
    ...rows,
    {
      what: '1,000,000 messages: `search`',
      measured: `a word only in the oldest ${ms(rare)}, an absent word ${ms(absent)}`,
      result: ms(slower),
      target: '< 2000 ms',
      met: slower < 2000,
    },
    {
      what: '1,000,000 messages: the first `start`, which migrates and reads all',
      measured: 'one run',
      result: ms(replay),
      target: '',
    },
  ];
}
