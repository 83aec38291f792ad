import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createDataDir } from '@nexscope/project/bind-folder';
import { makePrivateDir } from '@nexscope/project/paths';
import { testWorld } from '@nexscope/testkit/test-world';
import { pino } from 'pino';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { assemble, dispatcherFor } from '../src/daemon.ts';
import { Upkeep } from '../src/folder/upkeep.ts';
import { FakeClock } from './fake-clock.ts';

const SECOND = 1000;
const HOUR = 3600 * SECOND;
const HUMAN = { role: 'human', face: 'cli' };
const AGENT = { role: 'agent', face: 'test', seat: { id: 'claude:1', host: 'claude', pid: process.pid } };

/** The whole daemon in this process, on a fake clock. It counts as joined, but its link is never opened. */
async function offlineDaemon(settings = {}) {
  const world = testWorld();
  vi.stubEnv('HOME', world.home);
  const project = join(world.root, 'alice');
  makePrivateDir(project);
  const clock = new FakeClock();
  const errors = [];
  const log = pino({ level: 'error' }, { write: (line) => errors.push(JSON.parse(line).msg) });
  const record = { version: 1, project, joined: false, name: 'alice', settings, configured: {}, resumeKey: 'key' };
  const upkeep = new Upkeep({ project, bound: createDataDir(project), log, clock, umask: 0o022, report() {} });
  const daemon = await assemble({ project, record, log, clock, upkeep, report() {} });
  daemon.membership.update({ joined: true });
  onTestFinished(() => {
    daemon.store.close();
    vi.unstubAllEnvs();
  });
  const dispatch = dispatcherFor(Promise.resolve(daemon), { greet() {}, quit() {} });
  const as = (caller) => {
    const session = { caller, closed: new AbortController().signal, unconfirmed: [], notify() {} };
    return (operation, params = {}) => dispatch(session, operation, params);
  };
  return { daemon, clock, errors, human: as(HUMAN), agent: as(AGENT) };
}

describe('on a fake clock', () => {
  test('a queued message expires after outboxDays, and not before', async () => {
    const { clock, human } = await offlineDaemon({ outboxDays: 2, heartbeatSeconds: 3600 });
    await human('say', { to: 'bob', text: 'hello' });
    const sent = async () => (await human('history')).messages[0];
    await clock.advance(48 * HOUR);
    expect((await sent()).status).toEqual({ bob: 'queued' });
    await clock.advance(HOUR);
    expect(await sent()).toMatchObject({ status: { bob: 'expired' }, reasons: { bob: 'too_old' } });
  });

  test('an automatic task that nobody answers goes to the inbox after taskTimeoutSeconds', async () => {
    const { clock, human, agent } = await offlineDaemon({ mode: 'auto', taskTimeoutSeconds: 300 });
    await agent('attach');
    await human('say', { to: 'claude', text: 'look' });
    await clock.advance(299 * SECOND);
    expect(await human('status')).toMatchObject({ tasks: 1, held: 0 });
    await clock.advance(SECOND);
    expect((await human('inbox')).pending).toMatchObject([{ text: 'look', heldBecause: 'unanswered' }]);
  });

  test('the time that an agent works on a task does not count towards its timeout', async () => {
    const { clock, human, agent } = await offlineDaemon({ mode: 'auto', taskTimeoutSeconds: 300 });
    await agent('attach');
    await human('say', { to: 'claude', text: 'look' });
    expect((await agent('turn', { moment: 'prompt' })).forModel).toContain('> look');
    await agent('confirm');
    await clock.advance(600 * SECOND);
    await agent('turn', { moment: 'stop' });
    await clock.advance(299 * SECOND);
    expect(await human('status')).toMatchObject({ tasks: 1, held: 0 });
    await clock.advance(SECOND);
    expect(await human('status')).toMatchObject({ tasks: 0, held: 1 });
  });

  test('a claim ends when its time is up, and the change is shared without waiting for a heartbeat', async () => {
    const { daemon, clock, human } = await offlineDaemon({ heartbeatSeconds: 3600 });
    await human('claim', { paths: ['src'], seconds: 100 });
    await clock.advance(100 * SECOND - 1);
    expect((await human('claims')).claims).toMatchObject([{ path: 'src' }]);
    const { revision } = daemon.claims;
    await clock.advance(1);
    expect(daemon.claims.revision).toBeGreaterThan(revision);
    expect((await human('claims')).claims).toEqual([]);
  });

  test('an idle daemon has one timer', async () => {
    const { clock, errors, human, agent } = await offlineDaemon();
    await agent('attach');
    await human('say', { to: 'claude', text: 'held for the human' });
    await human('say', { to: 'bob', text: 'queued' });
    await clock.advance(60 * SECOND);
    expect([...clock.timers]).toMatchObject([{ every: 15 * SECOND }]);
    expect(errors).toEqual([]);
  });

  test('a flush step that throws is logged, and the later steps still run', async () => {
    const { daemon, errors, human } = await offlineDaemon();
    await daemon.store.durable();
    const { store } = daemon;
    const fail = () => {
      throw new Error('broken');
    };
    const flushed = [];
    store.beforeFlush = [fail, ...store.beforeFlush];
    store.afterFlush = [fail, ...store.afterFlush, (events) => flushed.push(...events.map(({ t }) => t))];
    await human('say', { to: 'alice/human', text: 'hello', wait: false });
    expect(flushed).toEqual(['sent', 'received', 'status', 'noted']);
    expect(errors).toEqual(['could not decide', 'could not pass on news']);
  });
});

describe('time comes only from the clock that is passed in', () => {
  const DIRECT = [
    /\bDate\.now\b|\bDate\(|\bperformance\.now\b|\bprocess\.(hrtime|uptime)\b|\bAbortSignal\.timeout\b/,
    /(?<![cC]lock\.)\b(set|clear)(Timeout|Interval)\b/,
    /\bsystemClock\b|(?<![.\w])pause\(/,
  ];
  const readsTime = (line) => !/^\s*(\/\/|\/?\*)/.test(line) && DIRECT.some((pattern) => pattern.test(line));

  test.each([
    ['const at = Date.now();', true],
    ['const at = new Date();', true],
    ['setTimeout(retry, 5);', true],
    ["import { setTimeout as sleep } from 'node:timers/promises';", true],
    ['systemClock.now();', true],
    ['this.core.clock.setTimeout(retry, 5);', false],
    ['setImmediate(flush);', false],
  ])('the check reads %s as direct: %s', (line, direct) => {
    expect(readsTime(line)).toBe(direct);
  });

  test('no source file but the entry point and the system clock uses time directly', () => {
    const folder = fileURLToPath(new URL('../src', import.meta.url));
    const files = readdirSync(folder, { recursive: true }).map((name) => name.replaceAll(sep, '/'));
    const checked = files.filter((name) => name.endsWith('.ts') && name !== 'main.ts' && name !== 'util/clock.ts');
    const found = checked.flatMap((name) =>
      readFileSync(join(folder, name), 'utf8')
        .split('\n')
        .filter(readsTime)
        .map((line) => `${name}: ${line.trim()}`),
    );
    expect(checked).toContain('daemon.ts');
    expect(found).toEqual([]);
  });
});
