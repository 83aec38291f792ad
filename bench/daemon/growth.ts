// The same work at two sizes, each in fresh daemons: fill an outbox, deliver it, then list the inbox and accept half.
import type { SayResult } from '@nexscope/client/api';
import { until } from '../../tooling/testkit/until.ts';
import type { World } from '../../tooling/testkit/world.ts';
import { median, type Row } from '../report.ts';
import { atMost, attach, memory, mib, ms, repeat, sealedPair, TEXT, timed } from './kit.ts';

/** As many as an inbox takes from one sender, unless it is configured to take more. */
const USUAL = 2000;
const ROUNDS = 3;

type Costs = Record<'queue' | 'drain' | 'decide' | 'outboxMemory' | 'inboxMemory', number>;

async function costs(world: World, count: number, round: number): Promise<Costs> {
  const { alice, bob: first } = await sealedPair(world, `${count}-${round}`);
  const [aliceIdle, bobIdle] = [memory(alice.pid), memory(first.pid)];
  await first.project.ok('stop');
  const say = (threadId?: string): Promise<SayResult> =>
    alice.api.call('say', { to: 'bob', text: TEXT, threadId, wait: false });
  // Half are on one long thread, and the others each on their own.
  const { threadId } = await say();
  let said = 0;
  const queue = await timed(() => repeat(count - 1, 100, () => say(said++ % 2 ? threadId : undefined)));
  // Alice is paused while Bob starts, so that the clock sees all of the delivery and none of his start.
  process.kill(alice.pid, 'SIGSTOP');
  await first.project.ok('start');
  const bob = await attach(first.project);
  process.kill(alice.pid, 'SIGCONT');
  const drain = await timed(() => until('an empty outbox', async () => !(await alice.api.call('status', {})).queued));
  const decide = await timed(async () => {
    await bob.api.call('inbox', {});
    await bob.api.call('accept', { threadId });
  });
  if ((await bob.api.call('status', {})).held !== count / 2) throw new Error('Half should still be held.');
  const [outboxMemory, inboxMemory] = [memory(alice.pid, 'VmHWM') - aliceIdle, memory(bob.pid, 'VmHWM') - bobIdle];
  return { queue, drain, decide, outboxMemory, inboxMemory };
}

export async function growth(world: World): Promise<Row[]> {
  const runs: [Costs, Costs][] = [];
  for (let round = 0; round < ROUNDS; round++)
    runs.push([await costs(world, USUAL, round), await costs(world, 10 * USUAL, round)]);
  const typical = (size: 0 | 1, key: keyof Costs): number => median(runs.map((run) => run[size][key]));
  const row = (what: string, key: keyof Costs, unit: (value: number) => string): Row =>
    atMost(
      `2,000 → 20,000 messages: ${what}`,
      `${unit(typical(0, key))} → ${unit(typical(1, key))}`,
      typical(1, key) / typical(0, key),
      10,
    );
  return [
    row('fill the outbox', 'queue', ms),
    row('deliver it to the inbox', 'drain', ms),
    row('list the inbox, accept half', 'decide', ms),
    row("the sender's memory gained", 'outboxMemory', mib),
    row("the recipient's memory gained", 'inboxMemory', mib),
  ];
}
