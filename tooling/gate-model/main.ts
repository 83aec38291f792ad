// npm run gate-model -- [--seed N] [--steps N]
import { parseArgs } from 'node:util';
import { errorMessage } from '@nexscope/protocol/errors';
import { World } from '../testkit/world.ts';
import { type Counts, playWorld, STEPS_PER_WORLD } from './run.ts';

/** Each world has a seed of its own, so that a failure can be repeated without the worlds before it. */
const SEED_STRIDE = 1_000_000;

function wholeNumber(name: string, value: string): number {
  if (!/^\d+$/.test(value)) throw new Error(`--${name} must be a whole number.`);
  return Number(value);
}

function print(counts: Counts): void {
  const groups = new Map<string, string[]>();
  for (const key of Object.keys(counts).sort()) {
    const [group = '', name] = key.split(' ');
    groups.set(group, [...(groups.get(group) ?? []), `${name} ${counts[key]}`]);
  }
  for (const [group, entries] of groups) console.log(`${group}: ${entries.join(', ')}`);
}

let world: World | undefined;
const began = Date.now();
const seconds = (): number => Math.round((Date.now() - began) / 1000);
process.once('SIGINT', () => Promise.resolve(world?.dispose()).then(() => process.exit(130)));
try {
  const { values } = parseArgs({
    options: { seed: { type: 'string', default: '1' }, steps: { type: 'string', default: '100000' } },
  });
  const [seed, steps] = [wholeNumber('seed', values.seed), wholeNumber('steps', values.steps)];
  const counts: Counts = {};
  console.log(`gate-model: seed ${seed}, steps ${steps}`);
  for (let done = 0; done < steps; done += STEPS_PER_WORLD) {
    if (done > 0) console.log(`  ${done} steps in ${seconds()} s`);
    world = new World();
    const worldSeed = seed + (done / STEPS_PER_WORLD) * SEED_STRIDE;
    await playWorld(world, worldSeed, Math.min(STEPS_PER_WORLD, steps - done), counts).finally(() => world?.dispose());
  }
  print(counts);
  console.log(`passed ${steps} steps in ${seconds()} s`);
} catch (error) {
  console.error(`FAILED: ${errorMessage(error)}`);
  process.exitCode = 1;
}
