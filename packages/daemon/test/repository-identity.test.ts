import { expect, test } from 'vitest';
import { isSameRepository, normalizeRemote } from '../src/folder/repository-identity.ts';

test.each([
  'git@example.com:Team/shop.git',
  'https://user:a-token@example.com/team/shop/',
  'ssh://git@example.com:2222/team/shop.git',
])('%s is example.com/team/shop', (url) => {
  expect(normalizeRemote(url)).toBe('example.com/team/shop');
});

const repo = (roots, remotes, shallow = false) => ({ roots, remotes, shallow });

test.each([
  ['a clone with no remote before', true, repo(['a'], []), repo(['a'], ['host/team/shop'])],
  ['a fork', true, repo(['a'], ['host/team/shop']), repo(['a'], ['host/me/shop'])],
  ['a clone of a local backup', true, repo(['a'], ['host/team/shop']), repo(['a'], ['/backup/old'])],
  ['a shallow clone', true, repo(['a'], ['host/team/shop']), repo(['z'], ['host/team/shop'], true)],
  ['a shallow clone of another', false, repo(['a'], ['host/team/shop']), repo(['z'], ['host/team/blog'], true)],
  ['another history at the same address', false, repo(['a'], ['host/team/shop']), repo(['b'], ['host/team/shop'])],
  ['another product from one starter kit', false, repo(['a'], ['host/team/shop']), repo(['a'], ['host/team/blog'])],
  ['two with no remote', false, repo(['a'], []), repo(['b'], [])],
])('%s is the same repository: %s', (_what, same, a, b) => {
  expect([isSameRepository(a, b), isSameRepository(b, a)]).toEqual([same, same]);
});
