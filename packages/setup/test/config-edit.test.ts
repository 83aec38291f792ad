import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { ConfigDocument, type ConfigFormat, type KeyPath, keysOf, valueAt } from '../src/config-edit/document.ts';
import { JSONC } from '../src/config-edit/json.ts';
import { removeSection, setSection } from '../src/config-edit/markdown.ts';
import { TOML } from '../src/config-edit/toml.ts';
import { readUserFile, saveUserFiles } from '../src/config-edit/user-file.ts';

const folder = mkdtempSync(join(tmpdir(), 'nexscope-edit-'));
const path = join(folder, 'config');
beforeEach(() => rmSync(path, { force: true }));
afterAll(() => rmSync(folder, { recursive: true }));

const code = (name: string): unknown => expect.objectContaining({ code: name });

function open(text: string | Buffer, format: ConfigFormat): ConfigDocument {
  writeFileSync(path, text);
  return new ConfigDocument(path, format);
}

function allPaths(value: unknown): KeyPath[] {
  const keys = Array.isArray(value) ? [...value.keys()] : keysOf(value);
  return keys.flatMap((key) => [[key], ...allPaths(valueAt(value, [key])).map((rest) => [key, ...rest])]);
}

describe('TOML edits', () => {
  const awkward = String.raw`# [fake]
big = 9007199254740993
when = 1979-05-27 07:32:00Z # a comment
text = """
[fake.header]
quote = \""" ends in quotes"""""
raw = '''it's \'''
  "odd.key" . 'b#' = [ 1, # one, ]
  "]", { x.y = 1, x.z = 2, w = "}" },
]
[[a]]
n = 1
[[a.b]]
m = 1
[[ a ]] # again
n = 2
[a.c]
m = 2`;

  it('replaces and removes every key of an awkward file', () => {
    for (const key of allPaths(TOML.parse(awkward))) {
      open(awkward, TOML).remove(key);
      if (typeof key.at(-1) === 'number') continue;
      const document = open(awkward, TOML);
      document.set(key, 'new');
      expect(document.get(key)).toBe('new');
      expect(document.file.text).toContain('# [fake]');
    }
  });

  it('writes any string so that it reads back', () => {
    const property = fc.property(fc.string({ unit: 'binary' }), fc.string({ unit: 'binary-ascii' }), (a, b) => {
      expect(valueAt(TOML.parse(TOML.set('', ['t'], { v: a + b })), ['t', 'v'])).toBe(a + b);
    });
    fc.assert(property, { seed: 1 });
  });

  it('refuses a value of the wrong kind', () => {
    expect(() => open('a = 1\n', TOML).set(['a', 'b'], 2)).toThrow(code('host_config_layout'));
    expect(() => open('a = 1\n', TOML).append(['a'], 2)).toThrow(code('host_config_layout'));
  });

  it('refuses an edit that would alter other settings', () => {
    const document = open('a = 1\n', { ...TOML, set: () => 'b = 2\n' });
    expect(() => document.set(['b'], 2)).toThrow(code('host_config_layout'));
    expect(document.file.text).toBe('a = 1\n');
  });

  it('names the line of a syntax error, and does not quote it', () => {
    expect(() => open('a = 1\nkey = "hunter2\n', TOML)).toThrow(/^(?!.*hunter2).*line 2/s);
  });
});

describe('JSON edits', () => {
  it.each([
    '{}',
    '{ }\n',
    '{"hooks":{}}',
    '{"hooks":{"Stop":[]}}',
    '{\r\n\t"hooks": {\r\n\t\t"Stop": [\r\n\t\t]\r\n\t}\r\n}',
    '{\n  // a, b\n  "hooks": { "Stop": [ 1, /* , */ ], }, // end\n}\n',
    '{\n  "other": "//"\n}\n',
  ])('takes back what it added to %j', (text) => {
    const document = open(text, JSONC);
    document.append(['hooks', 'Stop'], { a: ['b'] });
    document.append(['hooks', 'Start'], { a: ['c'] });
    document.remove(['hooks', 'Stop', text.includes('1') ? 1 : 0]);
    document.remove(['hooks', 'Start', 0]);
    expect(document.file.text).toBe(text);
  });

  it.each(['{"a":', '[]'])('refuses %j', (text) => {
    expect(() => open(text, JSONC)).toThrow(code('host_config_invalid'));
  });
});

describe('a Markdown section', () => {
  it('comes, changes and goes, whatever is around it', () => {
    const texts = fc.array(fc.constantFrom('# a', '\n', '\r\n', ' ', 'é')).map((parts) => parts.join(''));
    const property = fc.property(fc.option(texts, { nil: undefined }), (text) => {
      const file = { path, original: undefined, text };
      setSection(file, 'old\n');
      setSection(file, 'new\nlines\n');
      expect(file.text).not.toContain('old');
      removeSection(file);
      expect(file.text).toBe(text);
    });
    fc.assert(property, { seed: 2, numRuns: 300 });
  });

  it('refuses a lone marker', () => {
    const file = { path, original: undefined, text: '<!-- nexscope:begin -->\nmine\n' };
    expect(() => removeSection(file)).toThrow(code('host_config_layout'));
  });
});

describe("the user's file", () => {
  it('keeps its link, its mode and its byte order mark', () => {
    const target = join(folder, 'dotfile');
    writeFileSync(target, '\uFEFFa');
    chmodSync(target, 0o666);
    symlinkSync('dotfile', path);
    saveUserFiles([{ ...readUserFile(path), text: 'b' }]);
    expect(lstatSync(path).isSymbolicLink()).toBe(true);
    expect(statSync(target).mode & 0o777).toBe(0o666);
    expect(readFileSync(target, 'utf8')).toBe('\uFEFFb');
  });

  it('is refused if it is not UTF-8', () => {
    expect(() => open(Buffer.from('# caf\xe9\n', 'latin1'), TOML)).toThrow(code('host_config_unreadable'));
  });

  it('is left alone, as are the others, if it changed after it was read', () => {
    const files = [join(folder, 'first'), path].map((name) => ({ ...readUserFile(name), text: 'ours' }));
    writeFileSync(path, 'theirs');
    expect(() => saveUserFiles(files)).toThrow(code('host_config_changed'));
    expect(existsSync(join(folder, 'first'))).toBe(false);
    expect(readFileSync(path, 'utf8')).toBe('theirs');
  });
});
