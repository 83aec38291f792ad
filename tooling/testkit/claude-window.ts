import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Loose } from './bare-client.ts';
import { CHECKOUT, type Env, type Outcome } from './program.ts';
import type { Project } from './project.ts';

export interface HookOutcome extends Outcome {
  output: Loose;
  /** What the model would be sent, and what only the human would see. */
  forModel: string;
  forHuman: string;
}

/** Runs the plugin's command hooks with the input and environment that Claude Code gives them. */
export class ClaudeWindow {
  readonly env: Env;
  /** A seat lives as long as its process. */
  readonly process: ChildProcess;

  constructor(private readonly project: Project) {
    this.process = spawn('cat', { env: project.world.env, stdio: ['pipe', 'ignore', 'ignore'] });
    this.env = {
      ...{ CLAUDECODE: '1', CLAUDE_PID: String(this.process.pid), CLAUDE_CODE_SESSION_ATTENDED: '1' },
      ...{ CLAUDE_PLUGIN_ROOT: CHECKOUT, CLAUDE_PROJECT_DIR: project.dir },
    };
  }

  async hook(event: string, fields: Loose = {}, variant?: 'wake' | 'notice'): Promise<HookOutcome> {
    const input = JSON.stringify({ hook_event_name: event, session_id: 'session', cwd: this.project.dir, ...fields });
    const outcome = await this.project.spawn(['claude-hook', ...(variant ? [variant] : [])], { env: this.env, input })
      .ended;
    const output: Loose = outcome.stdout ? JSON.parse(outcome.stdout) : {};
    const [toModel, toHuman] = event === 'Stop' ? [output.reason, undefined] : [undefined, output.reason];
    const forModel = [toModel, output.hookSpecificOutput?.additionalContext].filter(Boolean).join('\n');
    return { ...outcome, output, forModel, forHuman: [toHuman, output.systemMessage].filter(Boolean).join('\n') };
  }

  prompt(prompt = 'go on'): Promise<HookOutcome> {
    return this.hook('UserPromptSubmit', { prompt });
  }

  stop(): Promise<HookOutcome> {
    return this.hook('Stop');
  }

  slash(name: string, args = ''): Promise<HookOutcome> {
    return this.hook('UserPromptExpansion', { command_name: `nexscope:${name}`, command_args: args });
  }

  async close(): Promise<void> {
    const ended = once(this.process, 'exit');
    this.process.kill('SIGKILL');
    await ended;
  }
}
