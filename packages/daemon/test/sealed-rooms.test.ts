import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { historyOf, reaches, textsAt } from '@nexscope/testkit/mail';
import { inAgentShell } from '@nexscope/testkit/room';
import { createRoom, newcomer, SEALED_RELAY } from '@nexscope/testkit/sealed-room';
import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { TOKEN } from '@nexscope/testkit/world';
import { expect, test } from 'vitest';
import { connected, meets, sealedRoom } from './sealed-kit.ts';

const failure = (text) => ({ status: 1, stderr: expect.stringContaining(text) });
const isOut = ({ api }) =>
  until(
    'the member to be out',
    async () =>
      !(await api.call('who', {}).catch((error) => {
        if (!/not_joined|daemon_lost/.test(error.code)) throw error;
      })),
  );

test('four commands lead to two people talking, and a refused join changes nothing', async () => {
  const world = await worldWithRelay({ ...SEALED_RELAY, NEXSCOPE_TOKEN: '' });
  const alice = await createRoom(newcomer(world, 'alice'), world.relay.url);
  const invite = await alice.ok('invite', 'bob');
  const bob = newcomer(world, 'laptop');
  expect(await bob.ok('join', invite)).toContain('bob');
  expect(await bob.ok('say', '@alice', 'hello')).toContain('alice');
  const [owner, api] = [await alice.connect(), await bob.connect()];
  await alice.holds(1);

  const { invite: brief, expires } = await owner.call('invite', { name: 'carol', expiresInSeconds: 0.001 });
  await until('the invite to expire', () => Date.now() > expires);
  const forged = invite.trim().replace(/.(?=.{9}$)/, (letter) => (letter === 'A' ? 'B' : 'A'));
  for (const [typed, why] of [
    [brief, 'has expired'],
    [invite.slice(0, -9), 'damaged'],
    [forged, 'refused'],
  ]) {
    expect(await bob.run('join', typed)).toMatchObject(failure(why));
    await connected(api);
    expect(await api.call('status', {})).toMatchObject({ joined: true, name: 'bob', room: { name: 'team' } });
  }
  expect(await alice.run('join', invite)).toMatchObject(failure('owns the room'));
  await expect(api.call('invite', { name: 'eve' })).rejects.toMatchObject({ code: 'not_owner' });
  await expect(owner.call('revoke', { name: 'bbo' })).rejects.toThrow('Did you mean bob?');
  await expect(owner.call('revoke', { name: 'alice' })).rejects.toThrow('your own name');
  const input = `nexscope join ${invite.replace(/.{60}/g, '$&\r\n> ')}\nSee you there`;
  expect(await bob.spawn(['join', '-'], { input }).ended).toMatchObject({ status: 0 });
  await reaches(api, (await api.call('say', { to: 'alice', text: 'still here' })).msgId, 'alice', 'held');
  expect(await textsAt(owner)).toEqual(['hello', 'still here']);
});

test.each([true, false])('revoke holds at once and after a restart (relay has a disk: %s)', async (durable) => {
  const { alice, admit, restartRelay } = await sealedRoom(({ root }) => {
    mkdirSync(join(root, 'state'), { recursive: true });
    return durable ? { NEXSCOPE_STATE_DIR: join(root, 'state') } : {};
  });
  const bob = await admit('bob');
  const fromBob = await bob.api.call('say', { to: 'carol', text: 'queued at bob', wait: false });
  await alice.api.call('say', { to: 'bob', text: 'followed', follow: true });
  expect(await alice.api.call('revoke', { name: 'bob' })).toEqual({ name: 'bob', applied: true, durable });
  expect((await alice.api.call('status', {})).unfollowed).toMatchObject([{ why: 'revoke' }]);
  await isOut(bob);
  expect((await bob.project.run('status')).stdout).toContain('revoked');
  const { msgId } = await alice.api.call('say', { to: 'bob', text: 'queued at alice', wait: false });

  // With a disk the relay needs no owner. Without one, the owner's next connection is enough.
  await alice.project.ok('stop');
  await restartRelay();
  if (!durable) await alice.project.ok('start');
  expect(await bob.project.run('start')).toMatchObject(failure('revoked'));
  expect(await bob.project.run('join', bob.invite)).toMatchObject(failure('revoked'));
  if (durable) await alice.project.ok('start');

  alice.api = await alice.project.connect();
  const back = await admit('bob');
  await admit('carol');
  await reaches(alice.api, msgId, 'bob', 'held');
  await reaches(back.api, fromBob.msgId, 'carol', 'held');
  expect(await textsAt(back.api)).toEqual(['followed', 'queued at alice']);
});

test('rekey ends the old invites, and makes new ones for those who remain', async () => {
  const { alice, admit } = await sealedRoom();
  const bob = await admit('bob');
  await alice.api.call('invite', { name: 'eve' });
  await alice.api.call('revoke', { name: 'eve' });
  const { invites, applied } = await alice.project.json('room', 'rekey');
  expect([applied, invites.map(({ name }) => name)]).toEqual([true, ['bob']]);
  expect(invites[0].invite.split('.')[2]).not.toBe(bob.invite.split('.')[2]);
  await isOut(bob);
  const { msgId } = await alice.api.call('say', { to: 'bob', text: 'under the new key', wait: false });
  expect(await bob.project.run('join', bob.invite)).toMatchObject(failure('rekey'));
  await bob.project.ok('join', invites[0].invite);
  await reaches(alice.api, msgId, 'bob', 'held');
  expect((await alice.api.call('status', {})).warnings).toEqual([]);
});

test('a changed key holds messages until trust, which takes only the key in use', async () => {
  const { alice, admit } = await sealedRoom();
  await alice.api.call('mode', { mode: 'auto' });
  const gates = async () => (await historyOf(alice.api, 'in')).map(({ gate }) => gate);
  for (const [folder, state] of [
    ['bob', 'delivered'],
    ['impostor', 'held'],
  ]) {
    const { api, project } = await admit('bob', folder);
    await reaches(api, (await api.call('say', { to: 'alice', text: folder })).msgId, 'alice', state);
    await project.ok('stop');
  }
  expect((await historyOf(alice.api, 'in'))[1].heldBecause).toBe('key_changed');

  const moved = await admit('bob', 'new-laptop');
  const fingerprint = await meets(moved.api, 'bob');
  await until('the warning', async () => (await alice.api.call('status', {})).warnings.join().includes(fingerprint));
  expect(await alice.api.call('trust', { name: 'bob' })).toMatchObject({ fingerprint, changed: true, released: 0 });
  expect(await alice.api.call('trust', { name: 'bob' })).toMatchObject({ fingerprint, changed: false });
  await moved.project.ok('stop');

  const { api } = await admit('bob', 'desktop');
  await reaches(api, (await api.call('say', { to: 'alice', text: 'desktop' })).msgId, 'alice', 'held');
  expect(await alice.project.ok('trust', '@bob')).toContain('1 held message');
  expect(await gates()).toEqual(['released', 'held', 'released']);
});

test('only room leave unseals a project, and nothing queued follows it out', async () => {
  const { world, alice, admit } = await sealedRoom();
  const { project: bob, api } = await admit('bob');
  const { msgId } = await api.call('say', { to: 'carol', text: 'for the sealed carol', wait: false });
  for (const relay of ['local', world.relay.url]) {
    const status = await api.call('start', { env: { NEXSCOPE_RELAY_URL: relay, NEXSCOPE_TOKEN: TOKEN } });
    expect(status).toMatchObject({ room: { name: 'team' }, online: ['alice', 'bob'] });
  }
  bob.configure({ relayUrl: world.relay.url, token: TOKEN });
  await bob.ok('stop');
  expect(await bob.json('start')).toMatchObject({ room: { name: 'team' }, online: ['alice', 'bob'] });

  const agent = await bob.connect({ role: 'agent', face: 'test' });
  const filePath = bob.write('.env', 'A=1');
  expect((await agent.call('say', { to: 'carol', filePath })).held).toBe('credentials_file');
  expect(await bob.ok('room', 'leave')).toContain('Left team');
  expect(await inAgentShell(bob, ['start'])).toMatchObject(failure('needs_human'));
  const status = await bob.json('start');
  expect([status.room, status.relayUrl, status.online]).toEqual([undefined, world.relay.url, ['bob']]);
  expect(status.held).toBe(0);
  await reaches(await bob.connect(), msgId, 'carol', 'expired');
  await expect(alice.api.call('leaveRoom', {})).rejects.toThrow('--force');
  expect(await alice.project.ok('room', 'leave', '--force')).toContain('Left team');
});

test('membership is refused to agents, and open to typed slash commands', async () => {
  const { world, alice } = await sealedRoom();
  const window = alice.project.window();
  const invited = await window.slash('invite', '@bob --expires 7d');
  const [invite] = /nexscope1\.\S+/.exec(invited.forHuman);
  const joined = await newcomer(world, 'bob').window().slash('join', invite);
  expect(joined.forHuman).toContain('joined as bob');
  await meets(alice.api, 'bob');

  const agent = await alice.project.connect({ role: 'agent', face: 'test' });
  for (const operation of ['createRoom', 'joinRoom', 'leaveRoom', 'invite', 'revoke', 'rekey', 'trust']) {
    const call = agent.call(operation, { room: 'other', name: 'bob', invite, force: true });
    await expect(call).rejects.toMatchObject({ code: 'needs_human' });
  }
  const env = { NEXSCOPE_RELAY_URL: world.relay.url };
  await expect(agent.call('start', { env })).rejects.toMatchObject({ code: 'needs_human' });
  expect(await inAgentShell(alice.project, ['invite', 'eve'])).toMatchObject({ ...failure('needs_human'), stdout: '' });

  const [trusted, revoked] = [await window.slash('trust', 'bob'), await window.slash('revoke', 'bob')];
  expect(trusted.forHuman).toContain('has not changed');
  expect(revoked.forHuman).toContain('Revoked bob');
  for (const { forModel, output } of [invited, joined, trusted, revoked])
    expect([forModel, output.decision]).toEqual(['', 'block']);
});
