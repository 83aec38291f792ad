import { expect, test } from 'vitest';
import { openRelay, TOKEN } from './kit.ts';
import { fence, SIGNALS } from './wire.ts';

test('the log tells who came and went, and holds no credential and nothing that was said', async () => {
  const relay = await openRelay({ maxPayload: 4096 });
  const alice = await relay.join('alice', { ...SIGNALS, 'x-nexscope-resume': 'PRIVATE-key' });
  const bob = await relay.join('bob', SIGNALS);
  await relay.connect('carol', {}, 'PRIVATE-wrong-token').closed;
  await relay.connect('PRIVATE bad name').closed;
  await (await fetch(`http://127.0.0.1:${relay.port}/ws?token=${TOKEN}`)).text();
  alice.say(['bob'], 'PRIVATE', { msgId: 'PRIVATE', threadId: 'PRIVATE' });
  alice.say(['bob'], 'PRIVATE', { from: 'PRIVATE' });
  alice.sendFile(['bob'], 'PRIVATE.txt', Buffer.from('PRIVATE'));
  alice.send({ type: 'signal', from: 'alice', to: [], body: 'PRIVATE' });
  alice.send({ type: 'info', from: 'alice', info: 'PRIVATE' });
  alice.socket.send('{PRIVATE');
  await fence(alice, bob);
  alice.say(['bob'], 'PRIVATE'.repeat(1000));
  bob.socket.close(1000, 'PRIVATE');
  await Promise.all([alice.closed, bob.closed]);
  await relay.stop();

  expect(relay.log()).not.toMatch(new RegExp(`PRIVATE|${TOKEN}`));
  const lines = relay.log().trim().split('\n');
  expect(lines.map((line) => JSON.parse(line))).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ msg: 'joined', member: 'alice', address: '127.0.0.1' }),
      expect.objectContaining({ msg: 'refused', cause: 'unauthorized' }),
      expect.objectContaining({ msg: 'refused', cause: 'invalid_name' }),
      expect.objectContaining({ msg: 'left', member: 'alice', code: 4011 }),
    ]),
  );
});
