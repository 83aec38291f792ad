// One project, seen from a container and its host, and used by root and by its owner. These need root.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, cpSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { startTime } from '@nexscope/system/process-identity';
import { CHECKOUT, LAUNCHER } from '@nexscope/testkit/program';
import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { describe, expect, test } from 'vitest';

const NOBODY = 65534;

async function outcomeOf(child) {
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => {
      output += text;
    });
  const [status] = await once(child, 'close');
  return { status, output };
}

/** Runs a script in namespaces of its own, which end with it. `nx` is nexscope. */
function inContainer(project, script, env = {}) {
  const prelude = `nx() { "${process.execPath}" "${LAUNCHER}" "$@"; }`;
  const args = ['--pid', '--fork', '--kill-child', '--mount', '--mount-proc', 'sh', '-c', `${prelude}; ${script}`];
  return outcomeOf(spawn('unshare', args, { cwd: project.dir, env: { ...project.env, ...env } }));
}

const OWN_SOCKETS = 'mount -t tmpfs -o mode=700 none /tmp/nexscope-0';
const starts = ({ data }) => readFileSync(join(data, 'daemon.log'), 'utf8').match(/"started"/g).length;

describe.runIf(process.getuid?.() === 0)('as root', () => {
  test("a container that shares the home ends no daemon, and its errors name the host's side", async () => {
    const world = await worldWithRelay();
    const alice = await world.member('alice');
    const { pid } = await alice.json('status');
    const workspace = join(world.root, 'workspace');
    mkdirSync(workspace);
    const atAnotherPath = `mount --bind . ${workspace} && cd ${workspace} && mount -t tmpfs none ${alice.dir}`;
    const outcomes = await Promise.all([
      inContainer(alice, `${OWN_SOCKETS} && nx start`),
      inContainer(alice, `${atAnotherPath} && nx say --file f.txt`),
      inContainer(alice, `${OWN_SOCKETS} && ${atAnotherPath} && nx start`),
    ]);
    for (const { status, output } of outcomes)
      expect([status, output]).toEqual([1, expect.stringMatching(new RegExp(`other_side.*${alice.dir}`))]);
    expect([(await alice.json('status')).pid, starts(alice)]).toEqual([pid, 1]);
  });

  test('a container with a home of its own is told of the other, and can be a second member', async () => {
    const world = await worldWithRelay();
    const alice = await world.member('alice');
    const { pid } = await alice.json('status');
    const env = { NEXSCOPE_HOME: join(world.root, 'volume') };
    const { output } = await inContainer(alice, 'nx who; nx start -n box && nx say @alice hello && nx stop', env);
    expect(output).toContain(`with its data in "${world.home}/.nexscope"`);
    expect(await alice.json('status')).toMatchObject({ pid, held: 1 });
    await until('its link to be back', () => existsSync(join(alice.folder, 'daemon.sock')));
    expect(await (await alice.connect()).call('status', {})).toMatchObject({ pid });
  });

  test('after its container has ended, a project on a volume goes on in the next', async () => {
    const alice = (await worldWithRelay()).project('alice');
    await inContainer(alice, 'nx start && nx say @bob queued');
    expect(JSON.parse((await inContainer(alice, 'nx status --json')).output)).toMatchObject({
      joined: true,
      queued: 1,
    });
  });

  test('after one command as root, the error names the owner and a chown that works', async () => {
    const world = await worldWithRelay();
    const alice = world.project('alice');
    // The checkout and Node may lie where only root can read.
    const [node, copy] = [join(world.root, 'node'), join(world.root, 'install')];
    cpSync(process.execPath, node);
    execFileSync('cp', ['-a', CHECKOUT, copy]);
    chmodSync(world.root, 0o755);
    execFileSync('chown', ['-R', `${NOBODY}`, world.home, alice.dir, copy]);
    const launcher = join(copy, 'packages/cli/bin/nexscope.cjs');
    const asOwner = (...args) =>
      outcomeOf(spawn(node, [launcher, ...args], { cwd: alice.dir, env: alice.env, uid: NOBODY, gid: NOBODY }));
    const { pid } = await alice.json('start');

    const { output } = await asOwner('status');
    const [, chown] =
      /wrong_owner.* belongs to root.*run: sudo (chown -R nobody .*)/.exec(output) ?? expect.fail(output);
    expect((await asOwner('doctor')).output).toContain(chown);
    execFileSync('sh', ['-c', chown]);
    expect((await asOwner('status')).output).toMatch(/^joined as alice/);
    expect(startTime(pid)).toBeUndefined();

    expect(await alice.json('status')).toMatchObject({ joined: true });
    await alice.ok('stop');
    expect((await alice.run('start')).stderr).toMatch(/wrong_owner.*as nobody, without sudo/);
    expect((await asOwner('start')).status).toBe(0);
  });
});
