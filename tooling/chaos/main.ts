// npm run chaos -- [--sealed] [--seed N] [--messages N] [--files N] [--faults N]
import { parseArgs } from 'node:util';
import { errorMessage } from '@nexscope/protocol/errors';
import { World } from '../testkit/world.ts';
import { runChaos } from './run.ts';
import type { Size } from './schedule.ts';

const FULL: Size = { seed: 1, messages: 10_000, files: 20, faults: 105 };

function readSize(): Size {
  const options = Object.fromEntries(Object.keys(FULL).map((key) => [key, { type: 'string' } as const]));
  const { sealed = false, ...numbers } = parseArgs({ options: { ...options, sealed: { type: 'boolean' } } }).values;
  const given = Object.entries(numbers).map(([key, value]) => {
    const least = key === 'faults' ? 1 : 0;
    if (/^\d+$/.test(String(value)) && Number(value) >= least) return [key, Number(value)];
    throw new Error(`--${key} must be a whole number, ${least} or more.`);
  });
  return { ...FULL, ...Object.fromEntries(given), sealed };
}

const listed = (counts: object): string =>
  Object.entries(counts)
    .map(([name, count]) => `${name} ${count}`)
    .join(', ');

const world = new World();
const began = Date.now();
process.once('SIGINT', () => world.dispose().then(() => process.exit(130)));
try {
  const size = readSize();
  console.log(`chaos: ${listed(size)}`);
  const { arrivals, faults, breaches } = await runChaos(world, size, (done) => {
    if (done % 10 === 0) console.log(`  ${done} of ${size.faults} faults`);
  });
  console.log(`faults: ${listed(faults)}\narrived: ${listed(arrivals)}`);
  for (const [kind, cases] of Object.entries(breaches)) {
    console.log(`${kind}: ${cases.length}${cases.length > 0 ? ` (first: ${cases[0]})` : ''}`);
    if (cases.length > 0) process.exitCode = 1;
  }
  console.log(`${process.exitCode ? 'FAILED' : 'passed'} in ${Math.round((Date.now() - began) / 1000)} s`);
} catch (error) {
  console.error(`FAILED: ${errorMessage(error)}`);
  process.exitCode = 1;
} finally {
  await world.dispose();
}
