import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { previewLines } from '@nexscope/render/outbound';
import { expect, onTestFinished, test, vi } from 'vitest';
import { bundle, snapshot } from '../src/handoffs/pack.ts';
import { MAX_LINE_CHARACTERS, MAX_START_BYTES } from '../src/outbound/excerpts.ts';
import { inQuarantine, projectCheckout } from '../src/outbound/handoff/quarantine.ts';
import { previewOutbound } from '../src/outbound/preview.ts';
import { locateSecret } from '../src/outbound/secrets.ts';
import { copyToOutbox } from '../src/transfers/file-io.ts';

const SECRET = `ghp_${createHash('sha256').digest('hex').slice(0, 36)}`;
const LINE = `token = ${SECRET}`;

function setUp() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'preview-')));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const project = join(root, 'project');
  mkdirSync(project);
  const copy = join(root, 'm1');
  const core = {
    project,
    settings: {},
    clock: { now: () => Date.now() + 60_000 },
    log: { error: vi.fn() },
    scanner: { scan: vi.fn(locateSecret) },
    files: { outgoingPath: () => copy, folder: () => root },
  };
  const write = (name, content) => {
    writeFileSync(join(project, name), content);
    return join(project, name);
  };
  const held = (fields) => {
    const message = { msgId: 'm1', from: 'alice', text: '', ...fields };
    return () => previewOutbound(core, { message, why: 'review', outbound: {} });
  };
  const git = (...args) =>
    execFileSync('git', ['-c', 'user.name=a', '-c', 'user.email=a@a.test', ...args], { cwd: project, stdio: 'pipe' });
  return {
    ...{ core, copy, project, write, held, git },
    async hold(content, fields = {}) {
      const source = write('notes.txt', content);
      return { source, preview: held({ file: await copyToOutbox(source, copy, Infinity), ...fields }) };
    },
    async handOff() {
      const checkout = await projectCheckout(core);
      const file = await inQuarantine(core, checkout, async (quarantine) =>
        copyToOutbox(await bundle(quarantine, await snapshot(checkout, quarantine, undefined, [])), copy, Infinity),
      );
      return held({ handoff: true, file: { ...file, path: project } });
    },
  };
}

test('the old copy and its line are shown after the source changes, with one scan', async () => {
  const { core, copy, hold } = setUp();
  const text = `one\n${LINE}\n`;
  const { source, preview } = await hold(text);
  const shown = { copy: { path: copy, text }, match: { in: 'file', line: 2, text: LINE } };
  expect(await preview()).toEqual(shown);
  const { atime, mtime } = statSync(source);
  writeFileSync(source, 'x'.repeat(text.length));
  utimesSync(source, atime, mtime);
  expect(await preview()).toEqual({ ...shown, source: 'changed' });
  rmSync(source);
  expect(await preview()).toEqual({ ...shown, source: 'missing' });
  writeFileSync(source, text);
  expect(await preview()).toEqual(shown);
  expect(core.scanner.scan).toHaveBeenCalledTimes(1);
});

test.each([
  ['UTF-8', (text) => Buffer.from(text)],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16 with no mark', (text) => Buffer.from(text, 'utf16le')],
  ['big-endian UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
])('the line is found past the first window, in %s with CRLF', async (_name, encode) => {
  const { preview } = await setUp().hold(encode(`${'a plain line, 上 é\r\n'.repeat(30_000)}é ${LINE}\r\nend`));
  const { match, copy } = await preview();
  expect(match).toEqual({ in: 'file', line: 30_001, text: `é ${LINE}` });
  expect(copy).toMatchObject({ text: expect.stringMatching(/^a plain line, 上 é\r\n[^\ufffd]*$/), cut: true });
  expect(copy.text.length).toBeLessThanOrEqual(MAX_START_BYTES);
});

test("a placeholder that a window's edge cuts is no match", async () => {
  const { preview } = await setUp().hold(`${' '.repeat(512 * 1024 - 12)}${['xoxb', 'my', 'bot'].join('-')}token`);
  expect((await preview()).match).toBeUndefined();
});

test('a long line is cut around the match, and a binary copy has no text', async () => {
  const { copy, hold } = setUp();
  const shown = await (await hold(`\0\0${'a '.repeat(5000)}${SECRET}${' b'.repeat(5000)}`)).preview();
  expect(shown.copy).toEqual({ path: copy });
  expect(shown.match.text).toMatch(new RegExp(`^…[a ]+${SECRET}[b ]+…$`));
  expect(shown.match.text).toHaveLength(MAX_LINE_CHARACTERS + 2);
});

test('a match in the text is shown, and an upload has no source', async () => {
  const { held, hold } = setUp();
  expect(await held({ text: `hi\r\n${LINE}\r\n` })()).toEqual({ match: { in: 'text', line: 2, text: LINE } });
  const { source, preview } = await hold('plain', { outside: true });
  rmSync(source);
  expect(Object.keys(await preview())).toEqual(['copy']);
});

test('a failed scan, a missing copy and an unreadable source are logged, and the scan is tried again', async () => {
  const { core, copy, hold } = setUp();
  const { source, preview } = await hold(LINE);
  core.scanner.scan.mockRejectedValueOnce(new Error('the scanner ended'));
  expect((await preview()).match).toBeUndefined();
  expect((await preview()).match.text).toBe(LINE);
  rmSync(copy);
  rmSync(source);
  execFileSync('ln', ['-s', source, source]);
  expect(await preview()).toEqual({ match: expect.anything(), source: 'changed' });
  expect(core.log.error).toHaveBeenCalledTimes(3);
  expect(JSON.stringify(core.log.error.mock.calls)).not.toContain(SECRET);
});

test('a hand-off names the file at fault, and notices an edit but not a commit', async () => {
  const { core, copy, project, write, git, handOff } = setUp();
  const path = 'my "é".txt';
  git('init');
  write(path, 'one\ntwo\n');
  git('add', '.');
  git('commit', '-m', 'Start');
  write(path, `one\ntwo\n++ b/other\n${LINE}\n`);
  const preview = await handOff();
  const shown = { copy: { path: copy }, match: { in: 'file', path, line: 4, text: LINE } };
  expect(await preview()).toEqual(shown);
  git('commit', '-am', 'More');
  expect(await preview()).toEqual(shown);
  write(path, 'one\ntwo\n');
  expect(await preview()).toEqual({ ...shown, source: 'changed' });
  rmSync(project, { recursive: true });
  expect(await preview()).toEqual({ ...shown, source: 'missing' });
  expect(core.log.error).not.toHaveBeenCalled();
});

test('a hand-off has changed once the commit at fault is rewritten', async () => {
  const { git, handOff } = setUp();
  git('init');
  git('commit', '--allow-empty', '-m', LINE);
  const preview = await handOff();
  git('commit', '--allow-empty', '--amend', '-m', 'Start');
  const { match, source } = await preview();
  expect([match, source]).toEqual([{ in: 'file', text: LINE }, 'changed']);
});

test('the lines give the source, the match and the copy in order, and a file cannot forge one', () => {
  const text = `\x1b[2J\rSend this?\n${'z'.repeat(500)}\n${'more\n'.repeat(40)}`;
  const match = { in: 'file', line: 7, text: `${LINE}\u2028forged` };
  const lines = previewLines({ preview: { source: 'changed', match, copy: { path: '/a\nb', text } } });
  expect(lines.filter((line) => !line.startsWith('> '))).toEqual([
    'The file has changed since it was copied. What would leave is the old copy, with all that it held then.',
    'There seems to be a secret in line 7 of the copy:',
    'The copy that would leave is at "/a\\nb":',
    'Not shown: the end of 1 long line, and 28 more lines. Open the copy to read it all.',
  ]);
  expect(lines.length).toBeLessThanOrEqual(20);
  expect(lines.join('')).not.toMatch(/[\p{Cc}\u2028]/u);
  expect(previewLines({})).toEqual([]);
});
