import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Choice, DUMMY_KEY, Host, type HostOptions, stepsTo } from './host.ts';
import type { Output } from './run.ts';
import type { Terminal } from './terminal.ts';

/** A model name that Codex does not know makes it list MCP tools as plain functions. */
function baseConfig(modelUrl: string): string {
  return `model = "scripted"
model_provider = "scripted"
check_for_update_on_startup = false

# Or each command makes /tmp/.git for a moment, which the released version takes for the root of other tests' projects.
[sandbox_workspace_write]
exclude_slash_tmp = true

[analytics]
enabled = false

[feedback]
enabled = false

[tui]
animations = false
show_tooltips = false

[features]
apps = false
daemon_updates = false
plugins = false

[model_providers.scripted]
name = "scripted"
base_url = "${modelUrl}/v1"
wire_api = "responses"
env_key = "SCRIPTED_API_KEY"
`;
}

const HOOK_REVIEW = /Hooks need review/;
const ELICITATION = 'enter to submit';
const READY = /scripted default/;

/** Codex. Its model speaks the `openai` dialect. Make the host before anything else writes to its config. */
export class CodexHost extends Host {
  readonly configFile: string;

  constructor(options: HostOptions) {
    super('codex', options, { SCRIPTED_API_KEY: DUMMY_KEY });
    this.configFile = join(this.env.CODEX_HOME ?? join(this.home, '.codex'), 'config.toml');
    mkdirSync(dirname(this.configFile), { recursive: true });
    if (!existsSync(this.configFile)) writeFileSync(this.configFile, baseConfig(this.model.url));
    const config = readFileSync(this.configFile, 'utf8');
    if (!config.includes(`"${this.model.url}/v1"`)) {
      throw new Error(`${this.configFile} does not name this model. Codex hosts that share a HOME share their model.`);
    }
    const project = `[projects.${JSON.stringify(this.project)}]`;
    if (!config.includes(project)) appendFileSync(this.configFile, `\n${project}\ntrust_level = "trusted"\n`);
  }

  /** Runs the hooks too, which `codex exec` would skip in silence until someone had reviewed them. */
  headless(prompt: string, extraArgs: string[] = []): Promise<Output> {
    return this.cli(['exec', '--skip-git-repo-check', '--dangerously-bypass-hook-trust', ...extraArgs, prompt]);
  }

  /** Trusts new hooks when asked, as a user would. */
  async open(extraArgs: string[] = []): Promise<Terminal> {
    const terminal = await this.openTerminal(extraArgs);
    // The first start copies the whole program into HOME for the background server.
    const screen = await terminal.waitFor(new RegExp(`${HOOK_REVIEW.source}|${READY.source}`), 90_000);
    if (HOOK_REVIEW.test(screen)) {
      // Keys that come just as the dialog appears can be lost.
      await terminal.pressUntil('2', (now) => now.includes('› 2.') || !HOOK_REVIEW.test(now));
      await terminal.pressUntil('Enter', (now) => !HOOK_REVIEW.test(now));
      await terminal.waitFor(READY);
    }
    return terminal;
  }

  async answerElicitation(terminal: Terminal, choice: Choice): Promise<string> {
    const screen = await terminal.waitFor(ELICITATION);
    for (const label of stepsTo(choice)) await terminal.pressUntil('Down', new RegExp(`› \\d\\. ${label}`));
    await terminal.pressUntil('Enter', (now) => !now.includes(ELICITATION));
    this.dialogs++;
    return screen;
  }
}
