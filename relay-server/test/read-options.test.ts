import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode, errorMessage } from '@nexscope/protocol/errors';
import { expect, test } from 'vitest';
import type { RelayOptions } from '../src/config/options.ts';
import { resolveSettings } from '../src/config/options.ts';
import { type OptionSources, readOptions } from '../src/config/read-options.ts';
import { scratchFolder } from './scratch.ts';

const PLAIN = 'NEXSCOPE_TOKEN=sécret\nPORT=9000\nHOST=127.0.0.1\n';

function read(file: string | Buffer, sources: Partial<OptionSources> = {}): RelayOptions & { warnings: string[] } {
  const folder = scratchFolder();
  writeFileSync(join(folder, '.env'), file);
  const warnings: string[] = [];
  return { ...readOptions({ flags: {}, env: {}, folder, ...sources }, (text) => warnings.push(text)), warnings };
}

function failure(file: string | Buffer, sources?: Partial<OptionSources>): string {
  try {
    return `no error: ${JSON.stringify(read(file, sources))}`;
  } catch (error) {
    return `${errorCode(error)} ${errorMessage(error)}`;
  }
}

test.each<[string, string | Buffer]>([
  ['nothing unusual', PLAIN],
  ['a byte-order mark', `\ufeff${PLAIN}`],
  ['UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le').swap16()],
  ['UTF-16 and no mark', Buffer.from(PLAIN, 'utf16le')],
  ['CRLF', PLAIN.replaceAll('\n', '\r\n')],
  ['CR', PLAIN.replaceAll('\n', '\r')],
  ['no last line break', PLAIN.trim()],
  ['comments and empty lines', `# it's "ours"\n\n${PLAIN.replaceAll('\n', ' # note\n  # PORT=1\n')}`],
  ['stray spaces', PLAIN.replace(/(.+)=(.+)/g, ' \t$1 = $2\u00a0 ')],
  ['export', PLAIN.replace(/^(?=.)/gm, 'export ')],
  ['double quotes and comments', PLAIN.replace(/=(.+)/g, '="$1" # a "note"')],
  ['single quotes', PLAIN.replace(/=(.+)/g, "='$1'")],
  ['a key set twice', `PORT=1\n${PLAIN}`],
  ["another program's settings", `OTHER="a\nPORT=1\nb"\nOPTS=-x PORT=2\nNEXSCOPE_MODE=auto\n${PLAIN}`],
])('.env with %s gives the same settings', (_, file) => {
  expect(read(file)).toEqual({ token: 'sécret', port: 9000, host: '127.0.0.1', warnings: [] });
});

test.each([
  ['a#b', 'a#b'],
  ['YWJj==', 'YWJj=='],
  ['"a # b"', 'a # b'],
  ['$HOME\\n', '$HOME\\n'],
  ["it's", "it's"],
  [' # set me', ''],
])('the token %s is read as %j', (written, token) => {
  expect(read(`NEXSCOPE_TOKEN=${written}`).token).toBe(token);
});

test('flags win over the environment, that over .env, and an empty value counts as none', () => {
  const sources = { flags: { port: '0' }, env: { PORT: '1', HOST: '[::1]', NEXSCOPE_TOKEN: ' ' } };
  expect(read(PLAIN, sources)).toMatchObject({ port: 0, host: '::1', token: 'sécret' });
});

test('with no .env, or a folder of that name, the defaults apply', () => {
  const folder = scratchFolder();
  expect(read('', { folder })).toEqual({ token: '', port: 8080, host: '0.0.0.0', warnings: [] });
  mkdirSync(join(folder, '.env'));
  expect(read('', { folder }).port).toBe(8080);
});

test('limits are read, sizes with or without a unit', () => {
  const file = 'NEXSCOPE_MAX_PAYLOAD=2 MiB\nNEXSCOPE_MAX_FILE=1gb\nNEXSCOPE_MAX_USERS="3"\nNEXSCOPE_MAX_RATE=0';
  expect(read(file)).toMatchObject({ maxPayload: 2_097_152, maxFile: 1e9, maxUsers: 3, maxRate: 0 });
  expect(read('NEXSCOPE_MAX_FILE=1234').maxFile).toBe(1234);
});

test('.env.example has no token, and shows the real defaults', () => {
  const example = readFileSync(new URL('../.env.example', import.meta.url), 'utf8');
  const options = read(example.replace(/^# (?=PORT=|HOST=|NEXSCOPE_MAX_)/gm, ''));
  const { maxPayload, maxFile, maxUsers, maxRate } = resolveSettings({});
  const { maxConnections, maxPerAddress, maxHandshakes, maxFailedLogins } = resolveSettings({});
  const door = { maxConnections, maxPerAddress, maxHandshakes, maxFailedLogins };
  expect(options).toEqual({ ...read(''), maxPayload, maxFile, maxUsers, maxRate, ...door });
});

test.each(['NEXSCOPE_TOKN', 'NEXCOPE_TOKEN', 'NEXSCOPE-TOKEN', 'nexscope_token', 'port'])(
  'the key %s gets a warning that leaves out its value',
  (key) => {
    const { warnings } = read(`\n${key}=PRIVATE`);
    expect(warnings).toEqual([expect.stringContaining(`.env, line 2: ${key} is unknown`)]);
    expect(warnings[0]).not.toContain('PRIVATE');
  },
);

test.each([
  'PORT=eighty',
  'PORT=65536',
  'PORT=-1',
  'PORT=80.5',
  'HOST=localhost:8080',
  'HOST=ws://localhost',
  'NEXSCOPE_MAX_USERS=0',
  'NEXSCOPE_MAX_RATE=1,000',
  'NEXSCOPE_MAX_FILE=0',
  'NEXSCOPE_TRUSTED_PROXIES=true',
  'NEXSCOPE_TRUSTED_PROXIES=10.0.0.0/33',
  'NEXSCOPE_MAX_FILE=10M',
  'NEXSCOPE_MAX_PAYLOAD=1GiB',
])('%s is refused with its line, its value and what to write', (line) => {
  const [key, value] = line.split('=');
  expect(failure(`# settings\n${line}`)).toMatch(new RegExp(`^bad_setting .*line 2: ${key} is "${value}". Set it to`));
});

test('a short secret gets a warning that leaves it out', () => {
  expect(read('NEXSCOPE_SECRET=PRIVATE').warnings).toEqual([expect.stringMatching(/^(?!.*PRIVATE).*SECRET is short/)]);
  expect(read(`NEXSCOPE_SECRET=${'x'.repeat(32)}`).warnings).toEqual([]);
});

test('a bad value from outside .env names where it came from', () => {
  expect(failure('', { env: { PORT: 'x' } })).toContain('The environment: PORT is "x"');
  expect(failure('', { flags: { port: 'x' } })).toContain('The command line: --port is "x"');
});

test.each<[string, string | Buffer, string]>([
  ['a bare value', 'PRIVATE', 'not a setting'],
  ['a colon', 'NEXSCOPE_TOKEN: PRIVATE', 'not a setting'],
  ['an open quote', 'NEXSCOPE_TOKEN="PRIVATE\nPORT=1', 'Close the quote'],
  ['an open quote above a quoted value', 'NEXSCOPE_TOKEN="PRIVATE\nPORT="1"', 'Close the quote'],
  ['typographic quotes', 'NEXSCOPE_TOKEN=“PRIVATE”', 'typographic quotes'],
  ['a token on two lines', 'NEXSCOPE_TOKEN="PRIVATE\nPRIVATE"', 'spans several lines'],
  ['the token after another setting', 'PORT=1 NEXSCOPE_TOKEN=PRIVATE', 'a line of its own'],
  ['another setting after the token', 'export NEXSCOPE_TOKEN=PRIVATE PORT=1', 'a line of its own'],
  ['a legacy code page', Buffer.from('NEXSCOPE_TOKEN=PRIVATEé\n', 'latin1'), 'Save it as UTF-8'],
])('.env with %s is refused with its line, which is not quoted', (_, line, cause) => {
  const message = failure(Buffer.concat([Buffer.from('# settings\r\n\r\n'), Buffer.from(line)]));
  expect(message).toMatch(new RegExp(`\\.env, line 3: .*${cause}`));
  expect(message).not.toContain('PRIVATE');
});
