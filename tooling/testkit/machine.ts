// A project with a HOME of its own, whose power can be cut: its daemon is killed, and what was not flushed is dropped.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Connection } from '@nexscope/client/connection';
import { buildSync } from 'esbuild';
import { beginRecord, rollBack } from './flush-record.ts';
import { endProcessesWithHome } from './processes.ts';
import type { Env } from './program.ts';
import { Project } from './project.ts';
import { until } from './until.ts';
import type { World } from './world.ts';

const SHIM: string = fileURLToPath(new URL('flush-shim.ts', import.meta.url));

export class Machine {
  /** Run its commands only while the machine is on, or they would start a daemon that records nothing. */
  readonly project: Project;
  /** Its human, on the socket. `powerOn` replaces it. */
  api!: Connection;
  private readonly record: string;
  private readonly roots: string[];
  private daemon: { child: ChildProcess; ended: Promise<unknown> } | undefined;

  constructor(world: World, name: string, env: Env = world.project(name).env) {
    const home = join(world.root, `${name}-home`);
    mkdirSync(join(home, '.nexscope'), { recursive: true, mode: 0o700 });
    writeFileSync(join(home, '.nexscope', 'config.json'), '{"desktopNotifications": false}', { mode: 0o600 });
    this.record = join(world.root, `${name}-flushed`);
    const outfile = join(world.root, `${name}-shim.cjs`);
    buildSync({ entryPoints: [SHIM], outfile, bundle: true, platform: 'node' });
    const shim = { NODE_OPTIONS: `--require ${JSON.stringify(outfile)}`, FLUSH_RECORD: this.record };
    this.project = new Project(world, name, { ...env, ...shim, HOME: home });
    this.roots = [home, this.project.dir];
    world.defer(() => endProcessesWithHome(home));
  }

  /** All that is on the disk at this moment counts as flushed. */
  async powerOn(): Promise<Connection> {
    const { dir, env, launcher } = this.project;
    beginRecord(this.record, this.roots);
    const child = spawn(process.execPath, [launcher, 'daemon', dir], { env, stdio: 'ignore' });
    this.daemon = { child, ended: once(child, 'exit') };
    let failure: unknown;
    this.api = await until(
      () => `the daemon of ${dir} (${failure})`,
      () =>
        this.project.connect().catch((error: unknown) => {
          failure = error;
          return undefined;
        }),
    );
    return this.api;
  }

  /** The daemon gets this many more flushes, and is killed in place of the next. */
  failAfterFlushes(count: number): void {
    writeFileSync(join(this.record, 'fuse'), String(count));
  }

  /** Kills the daemon, and keeps all that it wrote. */
  async kill(): Promise<void> {
    this.daemon?.child.kill('SIGKILL');
    await this.daemon?.ended;
  }

  /** `tornShare` of the unflushed end of each file has reached the disk anyway. */
  async cutPower(tornShare = 0): Promise<void> {
    await this.kill();
    rollBack(this.record, tornShare);
  }
}
