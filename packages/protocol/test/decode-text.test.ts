import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeText } from '../src/decode-text.ts';
import { errorCode } from '../src/errors.ts';

const RUNS = { seed: 1729, numRuns: 300 };
const utf8 = (text: string): Buffer => Buffer.from(text);
const utf16le = (text: string): Buffer => Buffer.from(text, 'utf16le');
const utf16be = (text: string): Buffer => utf16le(text).swap16();
const ENCODERS = [utf8, utf16le, utf16be].map((encode) => ({ name: encode.name, encode }));

test.each(ENCODERS)('any text in $name with a byte-order mark comes back without it', ({ encode }) => {
  const property = fc.property(fc.string({ unit: 'binary' }), (text) => {
    expect(decodeText(encode(`\ufeff${text}`), 'input')).toBe(text);
  });
  fc.assert(property, RUNS);
});

test('any UTF-8 text without a zero byte comes back as it was', () => {
  const texts = fc.string({ unit: 'binary' }).filter((text) => !/^\ufeff|\0/.test(text));
  const property = fc.property(texts, (text) => {
    expect(decodeText(utf8(text), 'input')).toBe(text);
  });
  fc.assert(property, RUNS);
});

test.each(ENCODERS)('mostly ASCII text in $name is recognised without a mark', ({ encode }) => {
  const property = fc.property(fc.string({ minLength: 2 }), (text) => {
    expect(decodeText(encode(text), 'input')).toBe(text);
  });
  fc.assert(property, RUNS);
  expect(decodeText(encode('name = "José 一 🙂"\r\n'), 'input')).toBe('name = "José 一 🙂"\r\n');
});

test.each(['', ' a \r\n\tb\n\n', 'a\ufeffb', 'e\u0301', 'one\0two\0', '\ufffd'])('%j is left as it is', (text) => {
  expect(decodeText(utf8(text), 'input')).toBe(text);
});

test.each<[string, Buffer, string]>([
  ['a legacy code page', Buffer.from('one\r\ncafé\r\n', 'latin1'), 'line 2: this is not valid UTF-8'],
  ['a character cut short', utf8('a\nb\n你').subarray(0, -1), 'line 3: this is not valid UTF-8'],
  ['half a UTF-16 unit', utf16le('\ufeffa\nbc').subarray(0, -1), 'line 2: this is not valid UTF-16LE'],
  ['a lone surrogate', utf16be('\ufeffa\n\ud800b'), 'line 2: this is not valid UTF-16BE'],
  ['a bad byte after CR line ends', Buffer.from('a\rb\rcafé\r', 'latin1'), 'line 3: this is not valid UTF-8'],
])('%s is refused with the source, the line and the mend', (_, bytes, cause) => {
  expect(() => decodeText(bytes, 'notes.txt')).toThrow(
    expect.objectContaining({ code: 'bad_encoding', message: `notes.txt, ${cause} text. Save it as UTF-8.` }),
  );
});

test('any bytes give text or bad_encoding', () => {
  const property = fc.property(fc.uint8Array(), (bytes) => {
    try {
      decodeText(bytes, 'input');
    } catch (error) {
      expect(errorCode(error)).toBe('bad_encoding');
    }
  });
  fc.assert(property, RUNS);
});
