// A host's open window in a project, with its model and its human.
import type { Message, SeatView } from '@nexscope/client/api';
import type { Connection } from '@nexscope/client/connection';
import type { Project } from '@nexscope/testkit/project';
import { until } from '@nexscope/testkit/until';
import { inject } from 'vitest';
import { Agent, type Step } from './agent.ts';
import { anthropic } from './anthropic.ts';
import { ClaudeHost } from './claude-host.ts';
import { CodexHost } from './codex-host.ts';
import type { Host } from './host.ts';
import { type Dialect, ScriptedModel } from './model.ts';
import { openai } from './openai.ts';
import { copyPlugin } from './plugin.ts';
import type { Terminal } from './terminal.ts';

export class Window {
  private prompts = 0;

  constructor(
    /** The name of its seat. */
    readonly name: string,
    readonly project: Project,
    readonly host: Host,
    readonly agent: Agent,
    readonly terminal: Terminal,
  ) {}

  get model(): ScriptedModel {
    return this.host.model;
  }

  /** The human types a prompt, on which the model takes these steps. Returns the function that waits for them. */
  async begin(...steps: Step[]): Promise<() => Promise<string[]>> {
    const prompt = `Do job ${++this.prompts} now.`;
    const done = this.agent.plan(prompt, ...steps);
    await this.terminal.submit(prompt);
    return async () => {
      const results = await done();
      await this.rests();
      return results;
    };
  }

  /** A whole turn. Returns what the model was sent after each step. */
  async turn(...steps: Step[]): Promise<string[]> {
    return (await this.begin(...steps))();
  }

  /** Types a command, and waits for its answer below all that the screen showed before. */
  async command(line: string, answer: string): Promise<string> {
    const count = (screen: string): number => screen.split(answer).length;
    const before = count(await this.terminal.screen());
    await this.terminal.submit(line);
    return this.terminal.waitFor((screen) => count(screen) > before);
  }

  /** Waits until `who` shows this seat in one of these states. */
  async reaches(...states: SeatView['state'][]): Promise<SeatView> {
    const connection = await this.project.connect({ role: 'agent', face: 'test' });
    let seats: SeatView[] | undefined;
    return until(
      () => `${this.name} to be ${states.join(' or ')} in ${JSON.stringify(seats)}`,
      async () => {
        seats = (await connection.call('who', {})).members.find((member) => member.self)?.seats;
        return seats?.find(({ name, state }) => name === this.name && states.includes(state));
      },
    ).finally(() => connection.close());
  }

  rests(): Promise<SeatView> {
    return this.reaches('idle', 'done');
  }
}

async function modelFor(project: Project, dialect: Dialect, agent: Agent): Promise<ScriptedModel> {
  const model = await ScriptedModel.start(dialect, agent.script);
  project.world.defer(() => model.close());
  return model;
}

/** Claude Code with the installed plugin. `prepare` may change the install, or make its own, before the window opens. */
export async function openClaude(
  project: Project,
  prepare: (host: ClaudeHost) => unknown = (host) => copyPlugin(inject('pluginHome'), host),
): Promise<Window> {
  const agent = new Agent('claude');
  const model = await modelFor(project, anthropic, agent);
  const host = new ClaudeHost({ home: project.world.home, project: project.dir, model });
  await prepare(host);
  return new Window('claude', project, host, agent, await host.open());
}

/** Codex, set up by `nexscope install codex`. */
export async function openCodex(project: Project): Promise<Window> {
  const agent = new Agent('codex');
  const model = await modelFor(project, openai, agent);
  const host = new CodexHost({ home: project.world.home, project: project.dir, model });
  await project.ok('install', 'codex');
  return new Window('codex', project, host, agent, await host.open());
}

export async function messagesOn(connection: Connection, threadId?: string): Promise<Message[]> {
  return (await connection.call('history', { threadId })).messages;
}
