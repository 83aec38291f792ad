import { mkdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { endProcessesWithHome } from '../../tooling/testkit/processes.ts';
import type { ScriptedModel } from './model.ts';
import { type Env, type Output, run } from './run.ts';
import { Terminal } from './terminal.ts';

/** Holds `claude`, `codex`, `gemini` and `opencode`. */
export const HOSTS_BIN: string = fileURLToPath(new URL('../hosts/node_modules/.bin', import.meta.url));

export const DUMMY_KEY = 'dummy-key-for-the-scripted-model';

export type Choice = 'No' | 'Yes' | 'Once' | 'Follow';

const STEPS: Record<Choice, Choice[]> = { No: [], Yes: ['Yes'], Once: ['Once'], Follow: ['Once', 'Follow'] };

/** Where the cursor is after each Down, on its way from No to this choice. */
export const stepsTo = (choice: Choice): Choice[] => STEPS[choice];

export interface HostOptions {
  /** A throwaway folder. Keep its path short, because sockets are made in it. */
  home: string;
  project: string;
  model: ScriptedModel;
  env?: Env;
}

/** A real agent program with a throwaway HOME, a scripted model, and nothing from the developer's environment. */
export abstract class Host {
  readonly home: string;
  readonly project: string;
  readonly model: ScriptedModel;
  readonly env: Env;
  /** How many elicitations its human has answered. */
  dialogs = 0;

  protected constructor(
    private readonly program: string,
    { home, project, model, env }: HostOptions,
    ownEnv: Env,
  ) {
    // Disposing ends whatever runs with this HOME.
    if (resolve(home) === resolve(homedir())) throw new Error('A host needs a throwaway HOME, not the real one.');
    this.home = home;
    this.project = project;
    this.model = model;
    const tmp = join(home, 'tmp');
    for (const folder of [tmp, project]) mkdirSync(folder, { recursive: true });
    this.env = {
      HOME: home,
      TMPDIR: tmp,
      PATH: [HOSTS_BIN, dirname(process.execPath), '/usr/local/bin', '/usr/bin', '/bin'].join(delimiter),
      SHELL: '/bin/bash',
      TERM: 'xterm-256color',
      LANG: 'C.UTF-8',
      // Settings turn off the outside traffic that is known. The model's server refuses and records any other.
      HTTP_PROXY: model.url,
      HTTPS_PROXY: model.url,
      NO_PROXY: '127.0.0.1,localhost',
      ...ownEnv,
      ...env,
    };
  }

  /** Runs the program in the project, and throws if it fails. */
  cli(args: string[], extraEnv: Env = {}): Promise<Output> {
    return run(join(HOSTS_BIN, this.program), args, { cwd: this.project, env: { ...this.env, ...extraEnv } });
  }

  /** Runs one prompt with no interface. */
  abstract headless(prompt: string, extraArgs?: string[]): Promise<Output>;

  /** Starts the interface, and waits until it takes a prompt. */
  abstract open(extraArgs?: string[]): Promise<Terminal>;

  /** Waits for an MCP elicitation with one required choice, answers it, and returns the screen as it first listed the choices. */
  abstract answerElicitation(terminal: Terminal, choice: Choice): Promise<string>;

  /** Ends everything that runs with this HOME, including what another host with the same HOME started. */
  dispose(): Promise<void> {
    return endProcessesWithHome(this.home);
  }

  protected openTerminal(args: string[]): Promise<Terminal> {
    return Terminal.open([join(HOSTS_BIN, this.program), ...args], { cwd: this.project, env: this.env });
  }
}
