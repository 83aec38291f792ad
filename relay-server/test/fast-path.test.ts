import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Unmasker } from '../src/connection/unmask.ts';
import { frameBatch, MAX_BATCHED_BYTES } from '../src/connection/write-batch.ts';
import { ackFrame, ackPacket } from '../src/rooms/ack.ts';

const { Sender, Receiver } = createRequire(import.meta.url)('ws');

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

test('ws reads the same messages after the unmasker, wherever the reads are cut', () => {
  const size = fc.oneof(fc.nat(9), fc.integer({ min: 124, max: 130 }), fc.constantFrom(65_535, 65_536));
  const cuts = fc.array(fc.oneof(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 70_000 })), {
    maxLength: 30,
  });
  fc.assert(
    fc.property(fc.array(size, { maxLength: 12 }), cuts, (sizes, lengths) => {
      const sent = sizes.map((bytes) => randomBytes(bytes));
      const heard: Buffer[] = [];
      const receiver = new Receiver({ isServer: true }).on('message', (data: Buffer) => heard.push(data));
      const unmasker = new Unmasker();
      let wire = Buffer.concat(sent.map((data) => frameWithWs(data, true, true)));
      while (wire.length > 0) {
        const read = wire.subarray(0, lengths.shift());
        wire = wire.subarray(read.length);
        unmasker.read(read);
        receiver.write(read);
      }
      expect(heard.map((data) => data.toString('hex'))).toEqual(sent.map((data) => data.toString('hex')));
    }),
    { numRuns: 300 },
  );
});

test('the unmasker leaves a whole frame with a key of zero', () => {
  const frame = frameWithWs(Buffer.from('seven b'), false, true);
  new Unmasker().read(frame);
  expect(frame.subarray(2).toString()).toBe('\0\0\0\0seven b');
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
