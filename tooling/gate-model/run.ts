import { errorMessage } from '@nexscope/protocol/errors';
import type { World } from '../testkit/world.ts';
import { Driver } from './driver.ts';
import { Chooser } from './generator.ts';
import { Model } from './model.ts';
import type { Step } from './steps.ts';

/** Then the members are replaced, long before an hour has passed or 2,000 tasks are open. */
export const STEPS_PER_WORLD = 2000;

/** Keys such as `step say`, `leave auto` and `hold hop_limit`. */
export type Counts = Record<string, number>;

function nameOf(step: Step): string {
  if (step.kind === 'say' || step.kind === 'ask') return `${step.by === 'human' ? 'human' : 'agent'}-${step.kind}`;
  return 'tool' in step ? `${step.kind}-${step.tool}` : step.kind;
}

/** Plays steps in a new world, and adds to `counts`. It throws at the first breach. */
export async function playWorld(world: World, seed: number, steps: number, counts: Counts): Promise<void> {
  const count = (what: string): void => {
    counts[what] = (counts[what] ?? 0) + 1;
  };
  const model = new Model(count);
  const driver = await Driver.start(world, model, count);
  const chosen = new Chooser(String(seed), model.gates).steps();
  const played: Step[] = [];
  try {
    while (played.length < steps) {
      const { value: step } = chosen.next();
      played.push(step);
      count(`step ${nameOf(step)}`);
      await driver.play(step);
    }
    await driver.finish();
  } catch (error) {
    const recent = played.map((step, index) => `${index + 1} ${JSON.stringify(step)}`).slice(-15);
    const heading = `Seed ${seed}, step ${played.length}: ${errorMessage(error)}`;
    const [thread] = /"threadId":"[^"]*"/.exec(`${heading} ${recent.at(-1)}`) ?? [];
    const journals = driver.lines.filter(
      (line, index) => index >= driver.lines.length - 10 || (thread && line.includes(thread)),
    );
    const again = `To repeat it: npm run gate-model -- --seed ${seed} --steps ${played.length}`;
    throw new Error([heading, 'Steps:', ...recent, 'Journals:', ...journals, again].join('\n'), {
      cause: error,
    });
  }
}
