import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { selfSigned } from '@nexscope/testkit/certificate';
import { testWorld, worldWithRelay } from '@nexscope/testkit/test-world';
import { expect, test } from 'vitest';

/** Runs doctor, and returns a line for each finding. Whatever is not ok must name its mend. */
async function doctor(project, env = {}) {
  const { status, stdout } = await project.spawn(['doctor', '--json'], { env }).ended;
  const { findings } = JSON.parse(stdout);
  expect(findings.filter(({ level, mend }) => level !== 'ok' && !mend)).toEqual([]);
  expect(status).toBe(findings.some(({ level }) => level === 'fail') ? 1 : 0);
  return findings.map(({ level, check, detail, mend = '' }) => `${level} ${check}: ${detail} ${mend}`).join('\n');
}

test('doctor reports on config, permissions, daemon, relay and outbox', async () => {
  const world = await worldWithRelay();
  const alice = await world.member('alice');
  const healthy = await doctor(alice);
  for (const check of ['config', 'permissions', 'daemon', 'relay', 'outbox']) expect(healthy).toContain(`ok ${check}:`);

  const { msgId } = await alice.json('say', '@bob', 'hello');
  await alice.killDaemon();
  await world.relay.program.kill();
  alice.configure({ hoplimit: 2 });
  chmodSync(join(alice.folder, 'config.json'), 0o644);
  const ill = await doctor(alice);
  expect(ill).toMatch(/warn config: .*line 1.*Did you mean "hopLimit"/);
  expect(ill).toMatch(/warn permissions: .*chmod 600/);
  expect(ill).toMatch(/warn daemon: .*restarted/);
  expect(ill).toMatch(/fail relay: No relay answers/);
  expect(ill).toMatch(new RegExp(`warn outbox: 1 message queued, for bob.*cancel ${msgId}`));

  writeFileSync(join(alice.folder, 'config.json'), '{\n"mode": auto\n}');
  expect(await doctor(alice)).toMatch(/fail config: .*config.json, line 2/);
});

test('doctor tries the certificate, the token and the name before any start', async () => {
  const world = testWorld();
  const { ca, cert, key } = await selfSigned(join(world.root, 'tls'));
  await world.startRelay({ NEXSCOPE_TLS_CERT: cert, NEXSCOPE_TLS_KEY: key });
  const trust = { NODE_EXTRA_CA_CERTS: ca };
  const bob = world.project('bob');
  expect(await doctor(bob)).toMatch(/fail relay: .*not trusted.*NODE_EXTRA_CA_CERTS/);
  expect(await doctor(bob, { ...trust, NEXSCOPE_TOKEN: 'wrong' })).toMatch(/fail relay: .*refused the token/);
  expect(await doctor(bob, trust)).toMatch(/ok relay: .*certificate is trusted/);

  await bob.spawn(['start', '-n', 'alice'], { env: trust }).ended;
  await bob.ok('stop');
  await world.member('alice', {}, trust);
  expect(await doctor(bob, trust)).toMatch(/fail relay: The name alice is in use/);
});

test('doctor tries a token that has changed since the start', async () => {
  const alice = await (await worldWithRelay()).member('alice');
  expect(await doctor(alice, { NEXSCOPE_TOKEN: 'wrong' })).toMatch(/fail relay: .*refused the token/);
});

test('the installer names the step of trusting hooks, and doctor says when none has run', async () => {
  const alice = await testWorld().member('alice');
  expect(await alice.ok('install', 'codex')).toMatch(/trust/i);
  expect(await doctor(alice)).toMatch(/warn codex hooks: No hook has ever run.*trust/i);
  await alice.window().prompt();
  expect(await doctor(alice)).toMatch(/ok claude hooks: Last ran: UserPromptSubmit/);
});
