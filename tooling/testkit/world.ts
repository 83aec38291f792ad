// A throwaway HOME with projects, relays and agents in it. All of it is real processes, and ends with `dispose`.

import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { socketPath } from '@nexscope/project/paths';
import { listIfPresent } from '@nexscope/system/atomic-file';
import { endProcessesWithHome } from './processes.ts';
import { type Env, LAUNCHER, Program } from './program.ts';
import { Project } from './project.ts';

export const TOKEN = 'a-token-for-tests';

export interface RunningRelay {
  url: string;
  port: number;
  program: Program;
}

export class World {
  /** Short, because sockets are made below it. */
  readonly root: string = realpathSync(mkdtempSync('/tmp/nx-'));
  readonly home: string = join(this.root, 'home');
  readonly env: Env = {
    HOME: this.home,
    PATH: `${dirname(process.execPath)}:/usr/local/bin:/usr/bin:/bin`,
    LANG: 'C.UTF-8',
  };
  /** The relay that new projects are pointed at. Without one they use the local room. */
  relay: RunningRelay | undefined;
  private readonly cleanups: (() => unknown)[] = [];

  /** `launcher` is the copy of nexscope that its relays and projects run, unless they name another. */
  constructor(readonly launcher: string = LAUNCHER) {
    mkdirSync(join(this.home, '.nexscope'), { recursive: true, mode: 0o700 });
    // Or every held message would pop up on the developer's desktop.
    writeFileSync(join(this.home, '.nexscope', 'config.json'), '{"desktopNotifications": false}', { mode: 0o600 });
  }

  defer(cleanup: () => unknown): void {
    this.cleanups.push(cleanup);
  }

  /** Give the port of one that has ended to restart it. */
  async startRelay(env: Env = {}, port = 0, launcher: string = this.launcher): Promise<RunningRelay> {
    const args = ['relay', '--host', '127.0.0.1', '--port', String(port)];
    const program = new Program(args, {
      cwd: this.root,
      env: { ...this.env, NEXSCOPE_TOKEN: TOKEN, ...env },
      launcher,
    });
    const [, url = '', listening] = await program.prints(/listening on (wss?:\/\/[^:]+:(\d+)\/ws)/);
    this.relay = { url, port: Number(listening), program };
    return this.relay;
  }

  /** A folder that has not joined anything. */
  project(name: string, env: Env = {}): Project {
    const relay: Env = this.relay ? { NEXSCOPE_RELAY_URL: this.relay.url, NEXSCOPE_TOKEN: TOKEN } : {};
    return new Project(this, name, { ...this.env, ...relay, ...env });
  }

  /** A project that has joined under its folder's name, with these settings in its config.json. */
  async member(name: string, config: Record<string, unknown> = {}, env: Env = {}): Promise<Project> {
    const project = this.project(name, env);
    project.configure(config);
    await project.ok('start', '-n', name);
    return project;
  }

  async dispose(): Promise<void> {
    for (const cleanup of this.cleanups.splice(0).reverse()) await cleanup();
    await endProcessesWithHome(this.home);
    // A daemon that was killed leaves its socket outside the world.
    const projects = join(this.home, '.nexscope', 'projects');
    for (const id of listIfPresent(projects)) rmSync(socketPath(join(projects, id)), { force: true });
    rmSync(this.root, { recursive: true, force: true, maxRetries: 5 });
  }
}
