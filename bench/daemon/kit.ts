// What the daemon's benchmarks share: a sealed room, clocks, and a process's memory.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { Connection } from '@nexscope/client/connection';
import type { Project } from '../../tooling/testkit/project.ts';
import { createRoom, newcomer, SEALED_RELAY } from '../../tooling/testkit/sealed-room.ts';
import { until } from '../../tooling/testkit/until.ts';
import type { World } from '../../tooling/testkit/world.ts';
import type { Row } from '../report.ts';

export const TEXT: string = 'The build is green again, so please review the change. '.repeat(5).slice(0, 256);

export interface Member {
  project: Project;
  api: Connection;
  pid: number;
}

export async function attach(project: Project): Promise<Member> {
  const api = await project.connect();
  return { project, api, pid: Number((await api.call('status', {})).pid) };
}

/** Alice and Bob in a sealed room, on a relay of their own. Bob's inbox has room for all that is sent. */
export async function sealedPair(world: World, label = ''): Promise<{ alice: Member; bob: Member; relayPid: number }> {
  const relay = await world.startRelay({ ...SEALED_RELAY, NEXSCOPE_MAX_RATE: '0' });
  const owner = await createRoom(newcomer(world, `alice${label}`), relay.url);
  const guest = newcomer(world, `bob${label}`);
  guest.configure({ maxPendingPerSender: 100_000 });
  await guest.ok('join', (await owner.ok('invite', 'bob')).trim());
  const [alice, bob] = [await attach(owner), await attach(guest)];
  await until('Bob to be online', async () => (await alice.api.call('status', {})).online?.includes('bob'));
  return { alice, bob, relayPid: Number(relay.program.child.pid) };
}

/** Resolves when Bob's receipt, which he sends once the message is on his disk, is on Alice's. */
export async function deliver({ api }: Member, content: { text: string } | { filePath: string }): Promise<void> {
  const result = await api.call('say', { to: 'bob', ...content });
  if (!result.delivered.includes('bob')) throw new Error(`Not delivered: ${JSON.stringify(result)}`);
}

export async function repeat(count: number, inFlight: number, step: () => Promise<unknown>): Promise<void> {
  let left = count;
  const worker = async (): Promise<void> => {
    while (left-- > 0) await step();
  };
  await Promise.all(Array.from({ length: inFlight }, worker));
}

/** In milliseconds. */
export async function timed(work: () => unknown): Promise<number> {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** A script in the environment that ours get. An empty one starts a little sooner than `node -e 0`. */
export function bareNode(project: Project, code = ''): () => Promise<number> {
  const script = project.write(`bare-${code.length}.cjs`, code);
  return () => timed(() => once(spawn(process.execPath, [script], { cwd: project.dir, env: project.env }), 'close'));
}

/** Resident memory in MiB: now, or at its highest so far. */
export function memory(pid: number, field: 'VmRSS' | 'VmHWM' = 'VmRSS'): number {
  return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}

export const ms = (value: number): string => `${value.toFixed(value < 10 ? 2 : 0)} ms`;
export const mib = (value: number): string => `${value.toFixed(0)} MiB`;

export function atMost(what: string, measured: string, ratio: number, most: number): Row {
  return { what, measured, result: `${ratio.toFixed(2)}×`, target: `≤ ${most}×`, met: ratio <= most };
}
