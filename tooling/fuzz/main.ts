// npm run fuzz -- [--seed N] [--count N]. The inputs are shared out among the targets.
import { parseArgs } from 'node:util';
import { errorMessage } from '@nexscope/protocol/errors';
import type { Run } from './damage.ts';
import { fuzzInvites } from './invites.ts';
import { fuzzRelay } from './relay.ts';
import { fuzzSocket } from './socket.ts';

const TARGETS: [string, (run: Run) => unknown][] = [
  ['invites', fuzzInvites],
  ["the daemon's socket", fuzzSocket],
  ["the relay's frames", fuzzRelay],
];

function whole(flag: string, typed: string, least: number): number {
  if (/^\d{1,9}$/.test(typed) && Number(typed) >= least) return Number(typed);
  throw new Error(`--${flag} must be a whole number, ${least} or more.`);
}

try {
  const { values } = parseArgs({
    options: { seed: { type: 'string', default: '1' }, count: { type: 'string', default: '100000' } },
  });
  const [seed, total] = [whole('seed', values.seed, 0), whole('count', values.count, TARGETS.length)];
  for (const [index, [name, fuzz]] of TARGETS.entries()) {
    const count = Math.floor((total + index) / TARGETS.length);
    const began = Date.now();
    console.log(`${name}: ${count} inputs, seed ${seed}`);
    const outcomes = await fuzz({ seed, count });
    console.log(
      `  passed in ${Math.round((Date.now() - began) / 1000)} s${outcomes ? `: ${JSON.stringify(outcomes)}` : ''}`,
    );
  }
} catch (error) {
  console.error(`FAILED: ${errorMessage(error)}`);
  process.exitCode = 1;
}
