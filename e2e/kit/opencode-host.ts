import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { anthropic } from './anthropic.ts';
import { DUMMY_KEY, Host, type HostOptions } from './host.ts';
import type { Dialect } from './model.ts';
import type { Output } from './run.ts';
import type { Terminal } from './terminal.ts';

/** The Messages API, with OpenCode's names for tools. */
export const opencode: Dialect = {
  ...anthropic,
  events(reply) {
    if ('mcp' in reply) return anthropic.events({ tool: `nexscope_${reply.mcp}`, input: reply.input ?? {} });
    if ('shell' in reply)
      return anthropic.events({ tool: 'bash', input: { command: reply.shell, description: 'Run it' } });
    return anthropic.events(reply);
  },
};

const ENV = {
  OPENCODE_DISABLE_AUTOUPDATE: '1',
  OPENCODE_DISABLE_MODELS_FETCH: '1',
  OPENCODE_DISABLE_DEFAULT_PLUGINS: '1',
  OPENCODE_DISABLE_LSP_DOWNLOAD: '1',
  // It tries to install its plugin types before it loads a plugin, and would retry for a minute.
  npm_config_offline: 'true',
};

/** OpenCode. Its model speaks the `opencode` dialect. Make the host before anything else writes to its config. */
export class OpenCodeHost extends Host {
  constructor(options: HostOptions, settings: Record<string, unknown> = {}) {
    super('opencode', options, ENV);
    const folder = join(this.home, '.config', 'opencode');
    const provider = { options: { baseURL: `${this.model.url}/v1`, apiKey: DUMMY_KEY }, models: { scripted: {} } };
    const config = { model: 'scripted/scripted', provider: { scripted: { npm: '@ai-sdk/anthropic', ...provider } } };
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'opencode.json'), JSON.stringify({ ...config, ...settings }, null, 2));
  }

  headless(prompt: string, extraArgs: string[] = []): Promise<Output> {
    return this.cli(['run', ...extraArgs, prompt]);
  }

  async open(extraArgs: string[] = []): Promise<Terminal> {
    const terminal = await this.openTerminal(extraArgs);
    await terminal.waitFor('Ask anything', 90_000);
    return terminal;
  }

  answerElicitation(): Promise<string> {
    return Promise.reject(new Error('This kit drives no dialog of OpenCode.'));
  }
}
