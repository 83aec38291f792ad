import { expect, test } from 'vitest';
import { hasTasks, openSeat, sharedRoom } from './seat-kit.ts';

const room = sharedRoom();

test('auto mode for one member holds the others, also after a crash, and only a human widens it', async () => {
  const [bob, alice, eve] = await Promise.all([room.member(), room.peer(), room.peer()]);
  for (const { name } of [alice, eve]) await bob.human.call('wait', { to: name, state: 'online' });
  const { stdout, stderr } = await bob.run('mode', 'auto', `@${alice.name.toUpperCase()}`);
  expect(stdout).toContain(`mode=auto, only for ${alice.name}`);
  expect(stderr).toContain('anyone can take a name');
  await bob.killDaemon();
  expect(await bob.ok('start')).toContain(`applies only to ${alice.name}`);
  bob.human = await bob.connect();
  const seat = await openSeat(bob);
  for (const peer of [alice, eve]) peer.say([bob.name], `from ${peer.name}`);
  await Promise.all([hasTasks(bob, 1), bob.holds(1)]);
  expect((await bob.human.call('inbox', {})).pending).toMatchObject([{ from: eve.name }]);

  for (const wider of [{ everyone: true }, { from: [eve.name] }, { from: [alice.name, eve.name] }])
    await expect(seat.call('mode', { mode: 'auto', ...wider })).rejects.toMatchObject({ code: 'needs_human' });
  await expect(bob.human.call('mode', { mode: 'manual', from: [eve.name] })).rejects.toThrow('go with auto mode');

  // An agent may narrow it, which takes back the task that nobody has read.
  expect((await bob.human.call('mode', { mode: 'auto', everyone: true })).autoFrom).toEqual([]);
  await seat.call('mode', { mode: 'auto', from: [eve.name] });
  expect(await bob.human.call('status', {})).toMatchObject({ tasks: 0, held: 2, autoFrom: [eve.name] });
});
