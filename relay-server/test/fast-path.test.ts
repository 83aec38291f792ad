import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { unmask } from '../../packages/protocol/src/mask.ts';
import { frameBatch, MAX_BATCHED_BYTES } from '../src/connection/write-batch.ts';
import { ackFrame, ackPacket } from '../src/rooms/ack.ts';
import { scratchFolder } from './scratch.ts';

const require = createRequire(import.meta.url);
const { Sender } = require('ws');

/** Loads `ws` as the bundles have it, with the protocol's mask.ts as `bufferutil`. */
function loadBundledWs(): ReturnType<typeof require> {
  const outfile = join(scratchFolder(), 'ws.cjs');
  const { metafile } = buildSync({
    entryPoints: [require.resolve('ws')],
    alias: { bufferutil: fileURLToPath(new URL('../../packages/protocol/src/mask.ts', import.meta.url)) },
    bundle: true,
    platform: 'node',
    metafile: true,
    outfile,
  });
  expect(Object.keys(metafile.inputs)).toContainEqual(expect.stringMatching(/protocol\/src\/mask\.ts$/));
  return require(outfile);
}

const frameWithWs = (data: Buffer, binary: boolean, mask: boolean): Buffer =>
  Buffer.concat(Sender.frame(data, { fin: true, opcode: binary ? 2 : 1, mask, readOnly: true }));

test('a batch has the bytes that ws would write, also right after a batch that differs in one packet', () => {
  const sizes = [0, 1, 125, 126, 127, MAX_BATCHED_BYTES];
  const packets = sizes.flatMap((size) => [true, false].map((binary) => ({ data: randomBytes(size), binary })));
  for (const batch of [
    packets,
    [...packets],
    packets.with(5, { data: randomBytes(125), binary: false }),
    packets.slice(0, 3),
  ]) {
    const expected = Buffer.concat(batch.map(({ data, binary }) => frameWithWs(data, binary, false)));
    expect(frameBatch(batch).equals(expected)).toBe(true);
  }
});

test('ws reads the same messages with our bufferutil, wherever the reads are cut', () => {
  const { Receiver } = loadBundledWs();
  const size = fc.oneof(fc.nat(9), fc.integer({ min: 124, max: 130 }), fc.constantFrom(65_535, 65_536));
  const cuts = fc.array(fc.oneof(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 70_000 })), {
    maxLength: 30,
  });
  fc.assert(
    fc.property(fc.array(size, { maxLength: 12 }), cuts, (sizes, lengths) => {
      const sent = sizes.map((bytes) => randomBytes(bytes));
      const heard: Buffer[] = [];
      const receiver = new Receiver({ isServer: true }).on('message', (data: Buffer) => heard.push(data));
      let wire = Buffer.concat(sent.map((data) => frameWithWs(data, true, true)));
      while (wire.length > 0) {
        const read = wire.subarray(0, lengths.shift());
        wire = wire.subarray(read.length);
        receiver.write(read);
      }
      expect(heard.map((data) => data.toString('hex'))).toEqual(sent.map((data) => data.toString('hex')));
    }),
    { numRuns: 300 },
  );
});

test('a frame that ws has masked is unmasked in place', () => {
  const frame = frameWithWs(Buffer.from('seven b'), false, true);
  unmask(frame.subarray(6), frame.subarray(2, 6));
  expect(frame.subarray(6).toString()).toBe('seven b');
});

test('an ack that is written out directly is the JSON of its frame, whatever the ids', () => {
  const id = fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.constantFrom('"', '\\', '\n', '\ud800'));
  fc.assert(
    fc.property(id, id, fc.subarray(['a', 'b-2', 'C_']), fc.nat(3), (msgId, threadId, names, count) => {
      const reached = names.slice(0, count).map((name) => ({ name }));
      const json = JSON.stringify(ackFrame({ msgId, threadId }, names, reached));
      expect(ackPacket({ msgId, threadId }, names, reached).data.toString()).toBe(json);
    }),
  );
});
