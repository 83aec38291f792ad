// A member behind a tap, so that a test can send it any frame under any name, as fast as it reads.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { BareClient } from '@nexscope/testkit/bare-client';
import { Tap } from '@nexscope/testkit/tap';
import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { TOKEN } from '@nexscope/testkit/world';

export const RECEIPTS = { 'x-nexscope-caps': 'signals,receipts' };

/** The fields of a mention to bob from a daemon. Its text is its id. */
export const numbered = (msgId, seq, { stream = 's', after = 0 } = {}) => ({
  msgId,
  text: msgId,
  nx: { stream, seq, after: { bob: after } },
});

export const msgFrame = (from, fields) => ({ type: 'msg', from, to: ['bob'], role: 'user', threadId: 't1', ...fields });

export const signalsAt = (client, kind) =>
  client.all('signal').flatMap(({ body }) => (body.kind === kind ? [body] : []));

/** Bob's daemon, and a bare alice who takes receipts. */
export async function tappedBob(config = {}) {
  const world = await worldWithRelay({ NEXSCOPE_MAX_RATE: '0' });
  const tap = await Tap.start(world);
  const alice = await BareClient.join(world.relay.url, 'alice', TOKEN, RECEIPTS);
  world.defer(() => alice.close());
  const bob = await world.member('bob', config, { NEXSCOPE_RELAY_URL: tap.url });
  const api = await bob.connect();
  const { dataDir } = await api.call('status', {});
  const journal = () =>
    readdirSync(dataDir)
      .filter((name) => /^history.*\.jsonl$/.test(name))
      .sort()
      .map((name) => readFileSync(join(dataDir, name), 'utf8'))
      .join('');
  const receiptsFor = (msgId) =>
    signalsAt(alice, 'receipts').flatMap(({ receipts }) => receipts.filter(([id]) => id === msgId));
  const signal = (body) => tap.inject('bob', { type: 'signal', from: 'alice', to: ['bob'], body });
  let barriers = 0;
  return {
    world,
    tap,
    alice,
    bob,
    api,
    dataDir,
    journal,
    signal,
    inject: (fields, from = 'alice') => tap.inject('bob', msgFrame(from, fields)),
    events: (type) =>
      journal()
        .split('\n')
        .flatMap((line) => (line.includes(`"t":"${type}"`) ? [JSON.parse(line)] : [])),
    receipt: (msgId) => until(`a receipt for ${msgId}`, () => receiptsFor(msgId).at(-1)),
    /** Notes every receipt, and forgets them, as if another copy of alice had had them. */
    async noteAll() {
      const upTo = 1_000_000 + ++barriers;
      signal({ kind: 'noted', since: 0, upTo });
      signal({ kind: 'receipts', since: upTo, upTo, receipts: [] });
      await alice.next('signal', ({ body }) => body.kind === 'noted' && body.upTo === upTo);
      alice.frames.length = 0;
    },
    /** Restarts bob's daemon, which must then rebuild its state from the journal. */
    async rebuild(meanwhile = () => {}) {
      await bob.killDaemon();
      rmSync(join(dataDir, 'state.json'), { force: true });
      await meanwhile();
      await bob.ok('status');
      return bob.connect();
    },
  };
}
