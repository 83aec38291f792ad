// What the release has really written opens whole in the working tree. Nothing here knows where it is kept.
import { randomBytes } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createRoom, newcomer, SEALED_RELAY } from '@nexscope/testkit/sealed-room';
import { expect, test } from 'vitest';
import {
  A2A_TOKEN,
  CURRENT,
  clones,
  daemonEnds,
  failureOf,
  RELEASED,
  SocketClient,
  seatCaller,
  serveGateway,
  start,
  using,
  worldOf,
  writeConfig,
} from './kit/released.ts';

/** All that a member can see of its data. A file counts by its bytes, because its path may change. */
async function contentsOf(human) {
  const { messages } = await human.call('history', { limit: 1000 });
  const { pending } = await human.call('inbox');
  const { claims } = await human.call('claims');
  const { name, mode, autoFrom, relayUrl, room, held, queued } = await human.call('status');
  const read = ({ file, ...message }) => {
    if (!file) return message;
    const { path, ...rest } = file;
    const kept = message.direction === 'in' && message.gate !== 'rejected' && !message.handoff;
    return { ...message, file: { ...rest, ...(kept && { bytes: readFileSync(path, 'base64') }) } };
  };
  const status = { name, mode, autoFrom, relayUrl, held, queued, ...(room && { room }) };
  return { messages: messages.map(read), pending: pending.map(read), claims, status };
}

async function endDaemon(project, { daemon }, signal) {
  process.kill(daemon.pid, signal);
  await daemonEnds(project, daemon.pid);
}

/** Runs the working tree's first command there. Its shell names no relay, so only the join record can. */
async function upgrade(project, old) {
  const upgraded = using(CURRENT, project, project.world.env);
  expect(await upgraded.json('status')).toMatchObject({ joined: true, version: CURRENT.version });
  await daemonEnds(project, old.daemon.pid);
  const human = await SocketClient.open(upgraded);
  await human.until('status', ({ connected }) => connected);
  return [upgraded, human];
}

test.each([
  ['still running', undefined],
  ['killed', 'SIGKILL'],
])('history, inbox, outbox, claims and tasks open, with the released daemon %s', async (_, signal) => {
  const world = worldOf(RELEASED);
  await world.startRelay();
  const [oldAlice, bob, carol] = clones(world, 'alice', 'bob', 'carol');
  // A small size, so that the journal has closed segments.
  writeConfig(oldAlice, { rotateBytes: 4096 });
  const [old, atBob, oldCarol] = await Promise.all([oldAlice, bob, carol].map(start));
  expect(old.daemon.version).toBe(RELEASED.version);
  const beforeLeaving = await old.call('say', { to: 'carol', text: 'before she left' });
  await oldCarol.call('stop');
  await old.until('who', ({ members }) => members.length === 2);

  const [accepted, held, queued] = [randomBytes(1000), randomBytes(200_000), randomBytes(200_000)];
  for (let count = 0; count < 12; count++) await atBob.call('say', { text: `news ${count} ${'é'.repeat(200)}` });
  const task = await atBob.call('say', { to: 'alice', text: 'an open task', filePath: bob.write('a.bin', accepted) });
  await old.call('accept', { threadId: task.threadId, extra: 'be brief' });
  await old.call('reject', { threadId: (await atBob.call('say', { to: 'alice', text: 'unwanted' })).threadId });
  const waiting = await atBob.call('say', { to: 'alice', text: 'held', filePath: bob.write('b.bin', held) });
  bob.write('src/auth/login.ts', '// half done\n');
  const handoff = await atBob.call('handoff', { to: 'alice', text: 'please finish' });
  const outside = oldAlice.write('../outside.txt', 'not in the project');
  const agent = await SocketClient.open(oldAlice, { role: 'agent', face: 'test' });
  const detained = await agent.call('say', { to: 'bob', text: 'detained', filePath: outside });
  expect(detained.held).toBe('outside_project');
  await old.call('say', { to: 'carol', text: 'queued text' });
  const source = oldAlice.write('c.bin', queued);
  const queuedFile = await old.call('say', { to: 'carol', text: 'queued file', filePath: source });
  rmSync(source);
  await old.call('cancel', { msgId: (await old.call('say', { to: 'carol', text: 'taken back' })).msgId });
  await old.call('claim', { paths: ['src/auth'], why: 'sessions' });
  await old.call('mode', { mode: 'auto', from: ['carol'] });
  await old.until('inbox', ({ pending }) => pending.some(({ handoff }) => handoff?.summary));
  const before = await contentsOf(old);
  expect(before.status).toMatchObject({ held: 3, queued: 2 });
  expect(before.messages.length).toBeGreaterThanOrEqual(20);

  if (signal) await endDaemon(oldAlice, old, signal);
  const [alice, first] = await upgrade(oldAlice, old);
  expect(await contentsOf(first)).toMatchObject(before);
  // Whatever the first start has moved or rewritten must open again.
  await endDaemon(alice, first, 'SIGKILL');
  const [, human] = await upgrade(alice, first);
  expect(await contentsOf(human)).toMatchObject(before);

  const seat = await SocketClient.open(alice, seatCaller('one'));
  await seat.call('attach');
  expect((await seat.call('poll', { timeoutSeconds: 30, budget: 50_000 })).forModel).toMatch(/an open task.*be brief/s);
  const { messages } = await alice.json('accept', waiting.threadId);
  expect(readFileSync(messages[0].file.path).equals(held)).toBe(true);
  await atBob.receipt(waiting.msgId, 'alice', 'accepted');
  const { worktree } = (await human.call('accept', { threadId: handoff.threadId })).messages[0].handoff;
  expect(readFileSync(join(worktree.path, 'src/auth/login.ts'), 'utf8')).toBe('// half done\n');
  await human.call('accept', { threadId: detained.threadId });
  expect(readFileSync((await atBob.held('detained')).file.path, 'utf8')).toBe('not in the project');
  await atBob.until('claims', ({ claims }) => claims.some(({ by, why }) => by === 'alice' && why === 'sessions'));

  // Carol left the room in the release, and comes back in the working tree. Her name and her room outlast `stop`.
  const back = using(CURRENT, carol, world.env);
  expect(await back.json('status')).toMatchObject({ joined: false });
  expect(await back.json('history')).toMatchObject({ messages: [{ msgId: beforeLeaving.msgId }] });
  expect(await back.json('start')).toMatchObject({ name: 'carol', relayUrl: world.relay.url });
  const atCarol = await SocketClient.open(back);
  await human.receipt(queuedFile.msgId, 'carol', 'held');
  await atCarol.held('queued text');
  const { pending } = await atCarol.call('inbox');
  expect(pending.map(({ text }) => text).sort()).toEqual(['before she left', 'queued file', 'queued text']);
  expect(readFileSync(pending.find(({ file }) => file).file.path).equals(queued)).toBe(true);
});

test("the release's faces go on working after the upgrade, and leave the newer daemon in place", async () => {
  const world = worldOf(RELEASED);
  await world.startRelay();
  const [alice, bob] = [world.project('alice'), world.project('bob')];
  const [old, atBob] = await Promise.all([start(alice), start(bob)]);
  const agent = await alice.agent();
  expect((await agent.call('who')).text).toContain('bob');
  const [, human] = await upgrade(alice, old);

  expect(await agent.call('say', { to: 'bob', text: 'from an open window' })).toMatchObject({ isError: false });
  const { threadId } = await atBob.held('from an open window');
  await atBob.call('say', { threadId, text: 'the reply' });
  await alice.ok('accept', threadId);
  expect((await agent.call('watch')).text).toContain('the reply');
  expect(await alice.json('status')).toMatchObject({ version: CURRENT.version, pid: human.daemon.pid });
});

test("the gateway's tasks and a link open, and go on", async () => {
  const world = worldOf(RELEASED);
  await world.startRelay();
  const [oldAlice, bob] = [world.project('alice'), world.project('bob')];
  const [old, atBob] = await Promise.all([start(oldAlice), start(bob)]);
  await old.sees('bob');
  const [oldGateway, outsider] = await Promise.all([serveGateway(oldAlice), serveGateway(bob)]);
  const [done, open] = [
    await oldGateway.send('bob', 'first question'),
    await oldGateway.send('bob', 'second question'),
  ];
  const filePath = bob.write('answer.txt', 'in a file');
  await atBob.call('say', { threadId: (await atBob.held('first question')).threadId, text: 'first answer', filePath });
  const completed = await oldGateway.reaches('bob', done.id, 'COMPLETED');
  expect(JSON.stringify(completed.artifacts)).toContain(btoa('in a file'));
  const { threadId } = await atBob.held('second question');
  await using(RELEASED, oldAlice, { ...world.env, NEXSCOPE_A2A_LINK_TOKEN: A2A_TOKEN }).ok(
    'a2a',
    'link',
    'outsider',
    outsider.url,
  );
  await oldGateway.program.kill('SIGTERM');

  const [alice, human] = await upgrade(oldAlice, old);
  const gateway = await serveGateway(alice);
  expect(await gateway.call('bob', 'GetTask', { id: done.id })).toMatchObject(completed);
  expect((await gateway.send('bob', 'second question')).id).toBe(open.id);
  await atBob.call('say', { threadId, text: 'second answer' });
  expect(JSON.stringify((await gateway.reaches('bob', open.id, 'COMPLETED')).artifacts)).toContain('second answer');

  const asking = human.call('ask', { to: 'outsider', text: 'through the link', timeoutSeconds: 60 });
  await atBob.call('say', { threadId: (await atBob.held('through the link')).threadId, text: 'and back' });
  expect((await asking).answer.text).toContain('and back');
});

test("a sealed room opens with its keys, its members and an unused invite, and the relay's revocations hold", async () => {
  const world = worldOf(RELEASED);
  const relayEnv = { ...SEALED_RELAY, NEXSCOPE_STATE_DIR: join(world.root, 'relay-state') };
  const oldRelay = await world.startRelay(relayEnv);
  const oldAlice = await createRoom(newcomer(world, 'alice'), oldRelay.url);
  const old = await SocketClient.open(oldAlice);
  const invites = {};
  for (const name of ['bob', 'dave', 'eve']) invites[name] = (await old.call('invite', { name })).invite;
  const oldBob = newcomer(world, 'bob');
  await oldBob.ok('join', invites.bob);
  const oldAtBob = await SocketClient.open(oldBob);
  const [{ fingerprint: ofBob }, { fingerprint: ofAlice }] = [await old.sees('bob'), await oldAtBob.sees('alice')];
  expect([ofBob, ofAlice]).toEqual([expect.any(String), expect.any(String)]);
  expect(await old.call('revoke', { name: 'eve' })).toMatchObject({ applied: true, durable: true });
  await oldAtBob.call('say', { to: 'alice', text: 'sealed', filePath: oldBob.write('a.txt', 'a sealed file') });
  const forDave = await old.call('say', { to: 'dave', text: 'welcome' });
  const before = await contentsOf(old);
  expect(before.status).toMatchObject({ room: { name: 'team', owner: true }, held: 1, queued: 1 });

  // The owner is away, so that only the relay's own folder can tell it of the revocation.
  await endDaemon(oldAlice, old, 'SIGTERM');
  await oldRelay.program.kill('SIGTERM');
  await world.startRelay(relayEnv, oldRelay.port, CURRENT.launcher);
  const eve = using(CURRENT, newcomer(world, 'eve'));
  expect(failureOf(await eve.run('join', invites.eve))).toEqual({ status: 1, code: 'revoked' });

  const [alice, owner] = await upgrade(oldAlice, old);
  const [, atBob] = await upgrade(oldBob, oldAtBob);
  expect(await contentsOf(owner)).toMatchObject(before);
  for (const [member, fingerprint] of [
    [await owner.sees('bob'), ofBob],
    [await atBob.sees('alice'), ofAlice],
  ]) {
    expect(member.fingerprint).toBe(fingerprint);
    expect(member.keyChanged).toBeFalsy();
  }
  await owner.call('say', { to: 'bob', text: 'after the upgrade' });
  expect(await atBob.held('after the upgrade')).toMatchObject({ heldBecause: 'manual' });

  const dave = using(CURRENT, newcomer(world, 'dave'));
  expect(await dave.json('join', invites.dave)).toMatchObject({ name: 'dave', room: { name: 'team' } });
  await owner.receipt(forDave.msgId, 'dave', 'held');
  expect(await alice.json('revoke', 'dave')).toMatchObject({ applied: true, durable: true });
  expect((await alice.json('room', 'rekey')).invites.map(({ name }) => name)).toEqual(['bob']);
});
