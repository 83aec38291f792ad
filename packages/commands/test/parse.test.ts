import { errorCode } from '@nexscope/protocol/errors';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseLine, parseWords } from '../src/parse.ts';
import { COMMANDS } from '../src/table.ts';

const RUNS = { seed: 20_260_101, numRuns: 1000 };
const named = (name) => COMMANDS.find((command) => command.name === name);
const say = named('say');

const piece = fc.oneof(
  fc.constantFrom(...' \n\t\r"\'`@＠,:=-\\', '--', '--file', '--thread=', '-t', '@bob', '$(x)', '```'),
  fc.string({ unit: 'grapheme', maxLength: 4 }),
);
const anything = fc.array(piece, { maxLength: 12 }).map((pieces) => pieces.join(''));
const name = fc.stringMatching(/^[a-zA-Z0-9_][\w-]{0,10}$/);
const mention = fc.record({ at: fc.constantFrom('@', '＠'), name, end: fc.constantFrom('', ',', ':') });

test('a typed line and shell words mean the same, and the text is kept byte for byte', () => {
  const parts = [fc.array(mention, { maxLength: 3 }), fc.array(name, { minLength: 1 }), fc.boolean(), anything];
  const property = fc.property(
    ...parts,
    fc.constantFrom(' ', '  ', '\n', ' \r\n'),
    (mentions, path, first, tail, gap) => {
      const [file, text] = [path.join(' '), `x${tail}`];
      const addresses = mentions.map(({ at, name, end }) => at + name + end);
      const around = (option) => (first ? [option, ...addresses, text] : [...addresses, option, text]);
      const expected = { options: { file }, mentions: mentions.map(({ name }) => name), text };
      expect(parseWords(say, around(`--file=${file}`))).toMatchObject(expected);
      expect(parseLine(say, around(`--file="${file}"`).join(gap))).toMatchObject(expected);
    },
  );
  fc.assert(property, RUNS);
});

test('after --, anything is text', () => {
  const property = fc.property(
    anything.filter((text) => /^\S/.test(text)),
    (text) => {
      const expected = { options: {}, mentions: ['bob'], words: [], warnings: [], text };
      expect(parseLine(say, `@bob -- ${text}`)).toEqual(expected);
      expect(parseWords(say, ['@bob', '--', text])).toEqual(expected);
    },
  );
  fc.assert(property, RUNS);
});

test('any input parses or is a usage error, and a typed text is the end of its line', () => {
  const property = fc.property(fc.constantFrom(...COMMANDS), fc.array(anything, { maxLength: 4 }), (command, words) => {
    const line = words.join(' ');
    let text = '';
    for (const parse of [() => parseWords(command, words), () => ({ text = '' } = parseLine(command, line))]) {
      try {
        parse();
      } catch (error) {
        expect(errorCode(error)).toBe('usage');
      }
    }
    expect(line.endsWith(text)).toBe(true);
  });
  fc.assert(property, RUNS);
});

test('an indented line begins the text, with a warning if it looks like an option', () => {
  expect(parseLine(say, '@bob\n  @Override\n  void f()')).toMatchObject({
    mentions: ['bob'],
    text: '  @Override\n  void f()',
  });
  for (const text of ['\t--file=a.ts look', 'look\n--file a.ts']) {
    expect(parseLine(say, `@bob\n${text}`)).toMatchObject({
      text,
      warnings: [expect.stringContaining('counts as text')],
    });
  }
  expect(parseLine(say, '@bob try --files-from').warnings).toEqual([]);
  expect(parseLine(named('history'), '-n 5\n  --thread t').options).toEqual({ limit: '5', thread: 't' });
});

test.each([
  [['-foo'], { text: '-foo' }],
  [['-5', 'degrees'], { text: '-5 degrees' }],
  [['-t is broken'], { text: '-t is broken' }],
  [['--force=always is bad'], { text: '--force=always is bad' }],
  [['-f=a.ts', 'see'], { options: { file: 'a.ts' }, text: 'see' }],
  [['--file', '-t=1', 'see'], { options: { file: '-t=1' }, text: 'see' }],
  [['--file', '--', '@bob', '--', '@eve'], { options: { file: '--' }, mentions: ['bob'], text: '@eve' }],
  [['see', '--thread', 't-1', 'this'], { options: { thread: 't-1' }, text: 'see this' }],
])('shell words %j', (words, expected) => {
  expect(parseWords(say, words)).toEqual({ options: {}, mentions: [], words: [], warnings: [], ...expected });
});

test.each([
  ['say', ['--flie', 'x'], 'There is no option --flie. Did you mean --file?'],
  ['say', ['x', '-f'], '-f needs a PATH.'],
  ['say', ['--file='], '--file needs a PATH.'],
  ['say', ['-t', 'a', '--thread=b'], '-t is given twice.'],
  ['start', ['--here=1'], '--here takes no value.'],
  ['cancel', ['a', 'b'], '"b" is one word too many.'],
  ['append', ['t-1'], 'TEXT is missing.'],
])('%s %j is refused with its cause', (command, words, problem) => {
  expect(() => parseWords(named(command), words)).toThrow(problem);
  expect(() => parseLine(named(command), words.filter((word) => word !== 'x').join(' '))).toThrow(problem);
});

test('an option that repeats keeps every value, until the text begins', () => {
  const expected = { options: { with: 'a=@x,b=codex' }, words: ['review'] };
  expect(parseWords(named('run'), ['--with', 'a=@x', 'review', '--with=b=codex'])).toMatchObject(expected);
  expect(parseLine(named('run'), '--with a=@x review --with=b=codex on --with c=d')).toMatchObject({
    ...expected,
    text: 'on --with c=d',
  });
});

const refusal = (parse) => {
  try {
    return parse();
  } catch (error) {
    return errorCode(error);
  }
};

test.each(['@', '＠', '@,', '@:', '@.', '@﹐', '@/codex', '@bob/', '@/', '@@bob', '@bob @', '@bob,@', '@ @bob'])(
  'the address %j is a usage error in every command that takes names',
  (address) => {
    for (const command of COMMANDS.filter(({ mentions }) => mentions)) {
      const words = command.name === 'mode' ? ['auto', ...address.split(' ')] : [...address.split(' '), 'hi'];
      expect(refusal(() => parseWords(command, words))).toBe('usage');
      expect(refusal(() => parseWords(command, command.text ? [words.join(' ')] : ['auto', address]))).toBe('usage');
      expect(refusal(() => parseLine(command, words.join(' ')))).toBe('usage');
    }
  },
);

test.each([
  [['', 'hi']],
  [[' ', 'hi']],
  [['', '--', 'hi']],
  [['', '--file', 'a.ts']],
  [['--thread', 't-1', '', 'hi']],
  [['@bob', '', '@carol', 'hi']],
  [[' @bob', 'hi']],
  [['\t@bob hi']],
  [['@bob', ' @carol', 'hi']],
  [['@', '--file', 'a.ts']],
  [['@', '--', 'hi']],
])('the shell words %j would lose an address', (words) => {
  expect(refusal(() => parseWords(say, words))).toBe('usage');
});

test.each([
  [['--', '@', 'hi'], [], '@ hi'],
  [['--', '', ' @bob,carol'], [], '  @bob,carol'],
  [['meet', '@', '5'], [], 'meet @ 5'],
  [['--file', 'a.ts', ''], [], ''],
  [['@bob', '', '--file', 'a.ts'], ['bob'], ''],
  [['@bob', '@ 5 we meet'], ['bob'], '@ 5 we meet'],
  [['@bob', '  @Override\n  void f()'], ['bob'], '  @Override\n  void f()'],
  [['@bob @@ -1 +1 @@'], ['bob'], '@@ -1 +1 @@'],
  [['@bob', '@amy@example.org'], ['bob'], '@amy@example.org'],
  [['@bob,@carol', 'hi'], ['bob', 'carol'], 'hi'],
  [['@bob', '@carol @dave', 'hi'], ['bob', 'carol', 'dave'], 'hi'],
  [['@bob, carol is away'], ['bob'], 'carol is away'],
  [['@bob:hi'], ['bob'], 'hi'],
  [['@bob，你好'], ['bob'], '你好'],
])('the shell words %j go to %j', (words, mentions, text) => {
  expect(parseWords(say, words)).toMatchObject({ mentions, text });
});
