import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openRelay, TOKEN } from './kit.ts';
import { scratchFolder } from './scratch.ts';

test('the program reads .env from its folder, lets flags win, and logs its address but not its token', async () => {
  const folder = scratchFolder();
  const text = `\ufeffNEXSCOPE_TOKEN=${TOKEN}\r\nHOST=127.0.0.1\r\nPORT=none\r\nNEXSCOPE_MAX_USERS=1\r\nNEXSCOPE_TOKN=${TOKEN}`;
  writeFileSync(join(folder, '.env'), text, 'utf16le');
  const relay = await openRelay({ program: { folder, env: {}, args: ['--port', '0'] } });
  await relay.join('alice');
  expect(await relay.connect('bob').closed).toBe(4016);
  await relay.stop();
  expect(relay.log()).toContain(`listening on ws://127.0.0.1:${relay.port}/ws`);
  expect(relay.log()).toContain('line 5: NEXSCOPE_TOKN is unknown');
  expect(relay.log()).not.toContain(TOKEN);
});

test('with no token the program exits 1, and says what to set', async () => {
  await expect(openRelay({ program: { env: { HOST: '127.0.0.1', PORT: '0' } } })).rejects.toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^error \(no_credential\): .*Set NEXSCOPE_TOKEN.*\n$/),
  });
});

test('with an unknown flag the program exits 2, and shows its usage', async () => {
  await expect(openRelay({ program: { args: ['--prot', '0'] } })).rejects.toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/--prot.*Usage: /s),
  });
});
