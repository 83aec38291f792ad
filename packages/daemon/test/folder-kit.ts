import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gitIn, origin } from '@nexscope/testkit/clones';
import { textsAt } from '@nexscope/testkit/mail';
import { createRoom, newcomer, SEALED_RELAY } from '@nexscope/testkit/sealed-room';
import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { expect } from 'vitest';

/** alice owns a sealed room. She has a held message, a released file, and a message queued for carol. */
export async function team() {
  const world = await worldWithRelay(SEALED_RELAY);
  const source = origin(world, 'origin');
  const [alice, bob] = [newcomer(world, 'alice'), newcomer(world, 'bob')];
  gitIn(source, 'clone', '.', alice.dir);
  alice.configure({ hopLimit: 7 });
  await createRoom(alice, world.relay.url);
  const api = await alice.connect();
  await bob.ok('join', (await api.call('invite', { name: 'bob' })).invite);
  const atBob = await bob.connect();
  const { threadId } = await atBob.call('say', { to: 'alice', filePath: bob.write('notes.txt', 'released bytes') });
  await api.call('accept', { threadId });
  await atBob.call('say', { to: 'alice', text: 'still held' });
  await api.call('say', { to: 'carol', text: 'for carol' });
  const { pid, dataDir } = await api.call('status', {});
  api.close();
  return { world, source, alice, bob, pid, dataDir };
}

/** The same member, with all her mail, her config and the owner's key. */
export async function expectWhole({ world, alice, dataDir }) {
  const status = await alice.json('start');
  expect(status).toMatchObject({ name: 'alice', room: { name: 'team', owner: true }, held: 1, queued: 1, dataDir });
  expect(status.project).toBe(alice.dir);
  const api = await alice.connect();
  const [{ file }] = (await api.call('history', {})).messages;
  expect([file.path.startsWith(alice.folder), readFileSync(file.path, 'utf8')]).toEqual([true, 'released bytes']);
  expect(readFileSync(join(alice.folder, 'config.json'), 'utf8')).toBe('{"hopLimit":7}');
  const carol = newcomer(world, 'carol');
  await carol.ok('join', (await api.call('invite', { name: 'carol' })).invite);
  await until('the queue to empty', async () => (await api.call('status', {})).queued === 0);
  expect(await textsAt(await carol.connect())).toEqual(['for carol']);
  return status;
}

export const remove = ({ dir }) => rmSync(dir, { recursive: true, maxRetries: 5 });
export const clean = (project) => gitIn(project, 'clean', '-fdx');
