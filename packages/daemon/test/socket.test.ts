import { once } from 'node:events';
import { connect } from 'node:net';
import { publishedSocketPath } from '@nexscope/project/paths';
import { room } from '@nexscope/testkit/room';
import { expect, test } from 'vitest';

async function exchange(project, bytes) {
  const socket = connect(publishedSocketPath(project.dir));
  const chunks = [];
  socket.on('data', (chunk) => chunks.push(chunk)).end(bytes);
  await once(socket, 'close');
  return Buffer.concat(chunks)
    .toString()
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

test('each malformed line gets its JSON-RPC error, and the daemon goes on', async () => {
  const { bob, eve, human } = await room();
  eve.say(['bob'], 'held');
  await bob.holds(1);
  const cases = [
    ['{"id":1', -32700, 'bad_json'],
    ['\0\xff', -32700, 'bad_json'],
    ['null', -32600, 'bad_request'],
    ['[]', -32600, 'bad_request'],
    ['{"id":1}', -32600, 'bad_request'],
    ['{"id":1,"method":"constructor"}', -32601, 'unknown_method'],
    ['{"id":1,"method":"say","params":[]}', -32602, 'bad_params'],
    ['{"id":1,"method":"say","params":{"text":"x","msgId":"../../escape"}}', -32602, 'bad_params'],
    ['{"id":1,"method":"hello","params":{"api":2,"caller":{"role":"human","face":"x"}}}', -32000, 'api_too_new'],
    ['{"id":1,"method":"poll"}', -32000, 'no_seat'],
    ['{"id":1,"method":"accept"}', -32000, 'needs_human'],
    ['x'.repeat(5 * 2 ** 20), -32000, 'too_large'],
  ];
  for (const [line, code, name] of cases) {
    expect(await exchange(bob, `${line}\n`)).toMatchObject([{ jsonrpc: '2.0', error: { code, data: { code: name } } }]);
  }
  expect(await human.call('status', {})).toMatchObject({ connected: true, held: 1 });
});

test('lines end at LF only, and a notification gets no answer', async () => {
  const { bob, eve } = await room();
  const lines = ['{"method":"nope"}', '', '{"id":"a",\r"method":"say","params":{"to":"eve","text":"a\u2028b"}}\r'];
  expect(await exchange(bob, `${lines.join('\n')}\n`)).toMatchObject([{ id: 'a', result: { to: ['eve'] } }]);
  expect((await eve.next('msg')).text).toBe('a\u2028b');
});
