import { join } from 'node:path';
import { type Choice, DUMMY_KEY, Host, type HostOptions, stepsTo } from './host.ts';
import { updateJsonFile } from './json-file.ts';
import type { Output } from './run.ts';
import type { Terminal } from './terminal.ts';

/** The default mode, auto, needs a check on the vendor's side that a script cannot answer. */
const MANUAL: string[] = ['--permission-mode', 'manual'];

/** Claude Code. Its model speaks the `anthropic` dialect. */
export class ClaudeHost extends Host {
  constructor(options: HostOptions) {
    super('claude', options, {
      ANTHROPIC_BASE_URL: options.model.url,
      ANTHROPIC_API_KEY: DUMMY_KEY,
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
      CLAUDE_CODE_DISABLE_OFFICIAL_MARKETPLACE_AUTOINSTALL: '1',
      DISABLE_AUTOUPDATER: '1',
    });
    // The answers to the first-run dialogs.
    updateJsonFile<{ projects: object }>(join(this.home, '.claude.json'), (old) => ({
      ...old,
      hasCompletedOnboarding: true,
      theme: 'dark',
      customApiKeyResponses: { approved: [DUMMY_KEY.slice(-20)], rejected: [] },
      projects: { ...old.projects, [this.project]: { hasTrustDialogAccepted: true } },
    }));
  }

  headless(prompt: string, extraArgs: string[] = []): Promise<Output> {
    return this.cli(['-p', prompt, ...MANUAL, ...extraArgs]);
  }

  async open(extraArgs: string[] = []): Promise<Terminal> {
    const terminal = await this.openTerminal([...MANUAL, ...extraArgs]);
    await terminal.waitFor('manual mode on');
    return terminal;
  }

  async answerElicitation(terminal: Terminal, choice: Choice): Promise<string> {
    await terminal.waitFor('▸ not set');
    await terminal.pressUntil('Right', '❯ ◯ No');
    const screen = await terminal.screen();
    for (const label of stepsTo(choice)) await terminal.pressUntil('Down', `❯ ◯ ${label}`);
    await terminal.pressUntil('Space', `▸ ${choice}`);
    await terminal.pressUntil('Enter', '❯ Accept');
    await terminal.pressUntil('Enter', (now) => !now.includes('❯ Accept'));
    this.dialogs++;
    return screen;
  }
}
