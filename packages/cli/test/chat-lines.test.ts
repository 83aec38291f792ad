import { expect, test } from 'vitest';
import { interpret } from '../src/chat/lines.ts';

test.each(['@ hi', ' @ hi', '  @bob hi', '\t@bob hi', '@bob/ hi', '/say @ hi', '/r @ hi', '/mode auto @'])(
  'the line %j would lose an address',
  (line) => {
    expect(() => interpret(line, 't-1')).toThrow(expect.objectContaining({ code: 'usage' }));
  },
);

test.each([
  ['-- @ noon', '@ noon'],
  ['-- a comment', '-- a comment'],
  ['  @Override\n  void f()', '  @Override\n  void f()'],
])('the line %j goes to everyone', (line, text) => {
  expect(interpret(line, undefined)).toMatchObject({ parsed: { mentions: [], text } });
});
