// Texts from one daemon to another, in a sealed room.
import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { World } from '../../tooling/testkit/world.ts';
import { interleave, median, type Row } from '../report.ts';
import { roundTrip, signAndCheck, syncedAppend } from './floors.ts';
import { atMost, deliver, ms, repeat, sealedPair, TEXT, timed } from './kit.ts';

export async function latency(world: World): Promise<Row[]> {
  const { alice, bob } = await sealedPair(world);
  // A subscriber hears of a message only after its fdatasync.
  const news = new EventEmitter();
  bob.api.listeners.event = ({ type }) => news.emit(type);
  await bob.api.call('subscribe', {});
  async function say(): Promise<number> {
    const [took] = await Promise.all([timed(() => once(news, 'message')), deliver(alice, { text: TEXT })]);
    return took;
  }
  // Short turns of each, with a pause, so that no floor shares the processor with the last receipt.
  const turn = (measure: () => Promise<number>) => async (): Promise<number> => {
    await sleep(5);
    const samples: number[] = [];
    await repeat(50, 1, async () => samples.push(await measure()));
    return median(samples);
  };
  const contenders = {
    ours: turn(say),
    trip: turn(await roundTrip(world)),
    sync: turn(syncedAppend(world)),
    signature: turn(signAndCheck()),
  };
  async function row(what: string): Promise<Row> {
    const { ours, trip, sync, signature } = await interleave(30, contenders);
    const measured = `${ms(ours)}; round trip ${ms(trip)}, fdatasync ${ms(sync)}, sign and check ${ms(signature)}`;
    return atMost(what, measured, ours / (trip + 2 * sync + signature), 4);
  }
  const fresh = await row("`say` to the other daemon's disk, sealed, p50");
  // Code that runs once for each message is compiled only after thousands of them.
  await repeat(5000, 1, say);
  return [fresh, await row('The same, after 5,000 more messages')];
}

export async function rate(world: World): Promise<Row[]> {
  const [count, rounds, inFlight] = [6000, 5, 500];
  const { alice, bob } = await sealedPair(world);
  const floor = signAndCheck();
  const { ours, signature } = await interleave(rounds, {
    ours: () => timed(() => repeat(count, inFlight, () => deliver(alice, { text: TEXT }))),
    signature: async () => (await timed(() => repeat(500, 1, floor))) / 500,
  });
  const { held } = await bob.api.call('status', {});
  if (held !== count * rounds) throw new Error(`Bob holds ${held} of ${count * rounds} messages.`);
  const perSecond = Math.round((count * 1000) / ours);
  return [
    {
      what: 'Daemon to daemon, sealed and durable, sustained',
      measured: `${count} messages with receipts in ${ms(ours)}; sign and check ${ms(signature)} each`,
      result: `${perSecond}/s`,
      target: '≥ 3000/s',
      met: perSecond >= 3000,
    },
  ];
}
