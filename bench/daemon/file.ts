// A large file in a sealed room, from `say` to the receipt.
import { randomBytes } from 'node:crypto';
import { MIB } from '@nexscope/protocol/limits';
import type { World } from '../../tooling/testkit/world.ts';
import { interleave, type Row } from '../report.ts';
import { bareStream, hashAndStore } from './floors.ts';
import { atMost, deliver, memory, mib, ms, sealedPair, timed } from './kit.ts';

export async function file(world: World): Promise<Row[]> {
  const { alice, bob, relayPid } = await sealedPair(world);
  const bytes = randomBytes(100 * MIB);
  const [large, small] = [alice.project.write('large', bytes), alice.project.write('small', bytes.subarray(-10 * MIB))];
  const processes = Object.entries({ sender: alice.pid, relay: relayPid, receiver: bob.pid });
  const before = processes.map(([, pid]) => memory(pid));
  const gains = (): number[] => processes.map(([, pid], index) => memory(pid, 'VmHWM') - Number(before[index]));
  await deliver(alice, { filePath: small });
  const smallGain = Math.max(...gains());
  const { ours, tenth, bare, store } = await interleave(5, {
    ours: () => timed(() => deliver(alice, { filePath: large })),
    bare: await bareStream(world, bytes.length),
    tenth: () => timed(() => deliver(alice, { filePath: small })),
    store: hashAndStore(world, bytes),
  });
  const gained = gains();
  const most = Math.max(...gained);
  return [
    {
      what: 'A 100 MiB file, sealed: speed',
      measured: `${ms(ours)}; bare \`ws\` stream ${ms(bare)}; hashing and storing it once ${ms(store)}`,
      result: `${(bare / ours).toFixed(2)}×`,
      target: '≥ 0.8×',
      met: bare / ours >= 0.8,
    },
    {
      what: 'A 100 MiB file, sealed: peak memory above idle',
      measured: processes.map(([name], index) => `${name} ${mib(Number(gained[index]))}`).join(', '),
      result: mib(most),
      target: '≤ 48 MiB',
      met: most <= 48,
    },
    atMost(
      'Ten times the file: time, and memory gained',
      `${ms(tenth)} → ${ms(ours)}; ${mib(smallGain)} → ${mib(most)}`,
      Math.max(ours / tenth, most / smallGain),
      10,
    ),
  ];
}
