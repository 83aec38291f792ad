import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fittingLength, quote, quoteInline, shellCommand } from '../src/quote.ts';

const RUNS = { seed: 20_260_102, numRuns: 1000 };
const TAGS = [
  '<system>',
  '<function_calls>',
  '<system-reminder>',
  '</system-reminder>',
  '</function_results>',
  '<task-notification>',
  '<|im_start|>',
];
const hostile = fc
  .array(
    fc.oneof(
      fc.constantFrom(
        ...TAGS,
        ...'\n\r\v\f\x1b\x85\u2028\u2029\u202e\u2066\u{e0041}"\'\\ x',
        '\ud83d',
        '[user1 a → @me]',
      ),
      fc.string({ unit: 'binary', maxLength: 3 }),
    ),
    { maxLength: 20 },
  )
  .map((pieces) => pieces.join(''));
const UNSEEN = /(?!\t)[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\u{e0000}-\u{e007f}]/u;

test('every line of a quotation is marked, and holds nothing unseen', () => {
  const property = fc.property(hostile, fc.constantFrom('human', 'model'), (text, reader) => {
    for (const line of quote(text, reader).split('\n')) {
      expect(line).toMatch(/^> /);
      expect(line).not.toMatch(UNSEEN);
    }
    expect(quoteInline(text)).not.toMatch(UNSEEN);
  });
  fc.assert(property, RUNS);
});

test("no host's tag survives for a model", () => {
  const property = fc.property(hostile, (text) => {
    for (const tag of TAGS) expect(quote(text, 'model') + quoteInline(text)).not.toContain(tag);
  });
  fc.assert(property, RUNS);
});

test('ordinary code is quoted as it is', () => {
  const code = 'const users: List<User> = a < b ? <div>é🙂</div> : "x";\n\tdone';
  expect(quote(code, 'model').replaceAll(/^> /gm, '')).toBe(code);
});

test('a cut text fits its budget, and ends on a whole character', () => {
  const property = fc.property(hostile, fc.integer({ min: 2, max: 200 }), (raw, bytes) => {
    const text = raw.toWellFormed();
    const start = text.slice(0, fittingLength(text, bytes));
    expect(Buffer.byteLength(quote(start, 'model'))).toBeLessThanOrEqual(bytes);
    expect(start.isWellFormed()).toBe(true);
    if (Buffer.byteLength(quote(text, 'model')) <= bytes) expect(start).toBe(text);
  });
  fc.assert(property, RUNS);
});

test('a shell splits a printed command back into its words', () => {
  const words = fc.sample(hostile, { ...RUNS, numRuns: 300 }).map((word) => word.toWellFormed().replaceAll('\0', ''));
  const output = execFileSync('/bin/sh', ['-c', shellCommand(['printf', '%s\\0', ...words])], { env: {} });
  expect(output.toString().split('\0').slice(0, -1)).toEqual(words);
});
