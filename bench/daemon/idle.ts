// A daemon in a sealed room in which nothing happens.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { DEFAULT_SETTINGS } from '@nexscope/project/settings';
import { RENEW_EVERY_MS } from '@nexscope/system/process-lock';
import { LAUNCHER } from '../../tooling/testkit/program.ts';
import { until } from '../../tooling/testkit/until.ts';
import type { World } from '../../tooling/testkit/world.ts';
import type { Row } from '../report.ts';
import { atMost, attach, memory, mib, sealedPair } from './kit.ts';

/** A new daemon checks once, after ten seconds, whether anyone wants it. */
const SETTLE_MS = 10_500;

/** Loaded before the daemon. On a signal it prints the delay of each timer that is set, be it unref'd or Node's own. */
const TIMER_PROBE = `
const timers = [];
require('node:async_hooks').createHook({ init(_id, type, _trigger, timer) { if (type === 'Timeout') timers.push(timer); } }).enable();
process.on('SIGUSR2', () => console.log(JSON.stringify(timers.filter((timer) => !timer._destroyed).map((timer) => timer._idleTimeout))));
`;

export async function idle(world: World): Promise<Row[]> {
  const { alice, bob } = await sealedPair(world);
  // The probe costs memory, so timers are counted in Bob's daemon and memory is read in Alice's.
  const { project } = bob;
  await project.killDaemon('SIGTERM');
  const args = ['--require', project.write('probe.cjs', TIMER_PROBE), LAUNCHER, 'daemon', project.dir];
  const probed = spawn(process.execPath, args, { env: world.env });
  const bare = spawn(process.execPath, [project.write('wait.cjs', 'setInterval(() => {}, 1e6)')], { env: world.env });
  world.defer(() => bare.kill());
  await until('the probed daemon to answer', () => attach(project).catch(() => undefined));
  await sleep(SETTLE_MS);
  const [ours, floor] = [memory(alice.pid), memory(Number(bare.pid))];
  probed.kill('SIGUSR2');
  const delays: number[] = JSON.parse(String(await once(probed.stdout, 'data')));
  if (!(await alice.api.call('status', {})).online?.includes('bob')) throw new Error('The idle daemon is offline.');
  return [
    atMost('Idle daemon: memory', `${mib(ours)}; bare Node ${mib(floor)}`, ours / floor, 1.7),
    {
      what: 'Idle daemon: timers',
      measured: delays.map((delay) => `${delay / 1000} s`).join(', '),
      result: String(delays.length),
      target: "only the heartbeat and the lock's lease",
      met:
        delays.toSorted((a, b) => a - b).join() === [RENEW_EVERY_MS, DEFAULT_SETTINGS.heartbeatSeconds * 1000].join(),
    },
  ];
}
