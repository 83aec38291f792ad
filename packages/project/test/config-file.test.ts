import { expect, test } from 'vitest';
import { parseConfig } from '../src/config-file.ts';
import { normalizeRelayUrl } from '../src/relay-address.ts';

const PLAIN = '{\n"mode": "auto",\n"hopLimit": 3\n}';
const parse = (content) => parseConfig(Buffer.from(content), 'config.json');

test.each([
  ['a byte-order mark', `\ufeff${PLAIN}`],
  ['UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le')],
  ['big-endian UTF-16 with no mark', Buffer.from(PLAIN, 'utf16le').swap16()],
  ['CRLF', PLAIN.replaceAll('\n', '\r\n')],
  ['comments and a trailing comma', '{ // mine\n"mode": "auto", /* low */ "hopLimit": 3, }'],
  ['quotes, capitals and stray spaces', '{" mode":\u00a0" Auto ", "hopLimit": " 3"}'],
])('a config with %s means the same', (_name, content) => {
  expect(parse(content)).toEqual({ settings: { mode: 'auto', hopLimit: 3 }, warnings: [] });
});

test.each([
  ['{\n"mode": "auto"\n"hopLimit": 3}', /config.json, line 3: a comma is missing/],
  ['{\n"mode": “auto”}', /config.json, line 2: .*straight double quotes/],
  ['{\r\n"hopLimit": "many"}', /config.json, line 2: "hopLimit" .*whole number/],
  [Buffer.from('{\n"token": "é"}', 'latin1'), /config.json, line 2: .*Save it as UTF-8/],
])('a fault names the file, the line and the cause (%#)', (content, message) => {
  expect(() => parse(content)).toThrow(message);
});

test('a misspelt key gets a warning', () => {
  expect(parse('{"relayURL": "local"}').warnings).toEqual([expect.stringContaining('Did you mean "relayUrl"?')]);
});

test.each([
  ['https://relay.example.com', 'wss://relay.example.com/ws'],
  ['relay.example.com:8080', 'wss://relay.example.com:8080/ws'],
  ['localhost:8080', 'ws://localhost:8080/ws'],
  [' [::1]:8080/ws/ ', 'ws://[::1]:8080/ws'],
  ['HTTP://relay.example.com/team/', 'ws://relay.example.com/team/ws'],
  ['ftp://relay.example.com', undefined],
  ['wss://relay.example.com/ws?token=x', undefined],
])('the relay address %s means %s', (typed, url) => {
  expect(normalizeRelayUrl(typed)).toBe(url);
});
