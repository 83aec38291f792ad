// Copies of one whole machine, which run in turn at the same paths.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { historyOf } from '@nexscope/testkit/mail';
import { testWorld } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';

/** A member on a machine of its own, in the room of `relay`. */
export async function machine(relay, name, launcher = undefined) {
  const world = testWorld();
  world.relay = relay;
  const project = Object.assign(world.project(name), launcher && { launcher });
  await project.ok('start', '-n', name);
  const folders = [world.home, project.dir];
  const image = (label) => join(world.root, `image-${label}`);
  return {
    project,
    /** Powers the machine off, and copies its disk. */
    async save(label) {
      await project.killDaemon();
      rmSync(image(label), { recursive: true, force: true });
      mkdirSync(image(label));
      execFileSync('cp', ['-a', ...folders, image(label)]);
    },
    /** Boots from a copy, and returns a connection to its daemon. */
    async boot(label) {
      for (const folder of folders) {
        rmSync(folder, { recursive: true });
        execFileSync('cp', ['-a', join(image(label), basename(folder)), folder]);
      }
      await project.ok('start');
      return project.connect();
    },
  };
}

/**
 * Alice's machine is cloned with mail queued. Each clone queues more while bob is away, and the one with the higher
 * numbers delivers first. Returns what bob then has, and what each clone shows as the status of its messages.
 */
export async function sendFromTwoClones(alice, bob) {
  const say = (api, text, filePath) => api.call('say', { to: 'bob', text, filePath, wait: false });
  alice.project.write('f.txt', 'content');
  await bob.ok('stop');
  await say(await alice.project.connect(), 'before');
  await alice.save('both');
  const low = await alice.boot('both');
  await say(low, 'low 1');
  await say(low, 'low 2');
  await say(low, 'low file', 'f.txt');
  await alice.save('low');
  const high = await alice.boot('both');
  await say(high, 'high');
  await say(high, 'high file', 'f.txt');
  await bob.ok('start');
  const statuses = await drained(high);
  await alice.project.killDaemon();
  statuses.push(...(await drained(await alice.boot('low'))));
  const arrived = await historyOf(await bob.connect(), 'in');
  const textsOf = (withFile) => arrived.filter(({ file }) => Boolean(file) === withFile).map(({ text }) => text);
  return { texts: textsOf(false), files: textsOf(true), statuses };
}

async function drained(api) {
  await until('an empty outbox', async () => (await api.call('status', {})).queued === 0);
  return (await historyOf(api, 'out')).map(({ status }) => status.bob);
}

export const ALL_ARRIVED = { texts: ['before', 'high', 'low 1', 'low 2'], files: ['high file', 'low file'] };
