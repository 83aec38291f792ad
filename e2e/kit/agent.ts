// What a scripted model does: it follows a test's plan, and otherwise behaves as the room's manners ask.
import { until } from '../../tooling/testkit/until.ts';
import type { ModelRequest, Reply, Script } from './model.ts';

export type Step = Reply | Script;

interface Plan {
  cue: string;
  steps: Step[];
  /** The request that held the cue, then the one that followed each step. */
  requests: ModelRequest[];
}

export const threadIn = (text: string): string => /thread=([\w-]+)/.exec(text)?.[1] ?? '';

export class Agent {
  /** While true, it replies to all that needed no human to accept it, even to what asks for no reply. */
  answers = false;
  private answered = 0;
  private readonly plans: Plan[] = [];

  constructor(private readonly name: string) {}

  readonly script: Script = (request) => {
    // A subagent has a conversation of its own, so its plan and its parent's can run side by side.
    const plan = this.plans.findLast(({ cue, requests }) =>
      (requests.length > 0 ? request.history : request.parts).some(({ text }) => text.includes(cue)),
    );
    if (!plan) return this.byHabit(request);
    const step = plan.steps[plan.requests.push(request) - 1];
    if (step === undefined) this.plans.splice(this.plans.indexOf(plan), 1);
    return typeof step === 'function' ? step(request) : step;
  };

  /**
   * Takes these steps once a request holds the cue, then ends the turn.
   * The function that it returns waits for that, and gives what the model was sent after each step.
   */
  plan(cue: string, ...steps: Step[]): () => Promise<string[]> {
    const requests: ModelRequest[] = [];
    this.plans.push({ cue, steps, requests });
    return async () => {
      const what = (): string => `${this.name} to finish "${cue}". It was sent:\n${requests.at(-1)?.input}`;
      await until(what, () => requests.length > steps.length);
      return requests.slice(1).map(({ input }) => input);
    };
  }

  /** Drops the plans that are unfinished. */
  forget(): void {
    this.plans.length = 0;
  }

  private byHabit({ input }: ModelRequest): Reply | undefined {
    const task = input.search(/(Task|Answer), from (auto mode|within this project)/);
    if (task < 0) return input.includes('Call nexscope_poll to read') ? { mcp: 'nexscope_poll' } : undefined;
    if (!this.answers) return undefined;
    const text = `answer ${++this.answered} of ${this.name}`;
    return { mcp: 'nexscope_say', input: { threadId: threadIn(input.slice(task)), text } };
  }
}
