import { createHash } from 'node:crypto';
import { KIB, MIB } from '@nexscope/protocol/limits';
import type { BareClient } from '@nexscope/testkit/bare-client';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import type { Settings } from '../src/config/options.ts';
import { openRelay } from './kit.ts';
import { about, endFile, fence, seesOnly, startFile } from './wire.ts';

const PIECE: number = 64 * KIB;
/** Far more than the kernel buffers on two loopback connections. A flood is stopped once it has stalled. */
const ENDLESS: number = 512 * MIB;
const NEVER = 600_000;
const SMALL: Partial<Settings> = {
  highWaterBytes: 256 * KIB,
  maxBacklogBytes: 2 * MIB,
  maxFile: ENDLESS,
  maxRate: 0,
  slowReaderMs: NEVER,
  textPauseMs: NEVER,
};

/** Writes numbered pieces, each when the socket has taken the last. */
class Flood {
  pieces = 0;
  private stopped = false;
  private readonly done: Promise<void>;

  constructor(sender: BareClient, piece: (index: number) => string | Buffer) {
    this.done = this.run(sender, piece);
  }

  /** Resolves once the relay has answered `witness` four times without taking another piece. */
  async stalled(witness: BareClient): Promise<void> {
    for (let quiet = 0; quiet < 4; ) {
      const before = this.pieces;
      await fence(witness, witness);
      quiet = this.pieces === before ? quiet + 1 : 0;
    }
    expect(this.pieces * PIECE).toBeLessThan(ENDLESS / 4);
  }

  stop(): Promise<void> {
    this.stopped = true;
    return this.done;
  }

  private async run({ socket }: BareClient, piece: (index: number) => string | Buffer): Promise<void> {
    while (!this.stopped && this.pieces * PIECE < ENDLESS && socket.readyState === socket.OPEN) {
      await new Promise((resolve) => socket.send(piece(this.pieces++), () => setImmediate(resolve)));
    }
  }
}

const chunk = (index: number): Buffer => Buffer.alloc(PIECE, `${index},`);

function textForBob(index: number): string {
  const envelope = { type: 'msg', msgId: String(index), threadId: 't', from: 'alice', to: ['bob'], role: 'user' };
  return JSON.stringify({ ...envelope, text: 'x'.repeat(PIECE) });
}

function digest(chunks: Buffer[]): string {
  return chunks.reduce((hash, bytes) => hash.update(bytes), createHash('sha256')).digest('hex');
}

async function roomWithFrozenBob(settings?: Partial<Settings>): Promise<[BareClient, BareClient, BareClient]> {
  const clients = await (await openRelay({ ...SMALL, ...settings })).seat('alice', 'bob', 'carol');
  clients[1].socket.pause();
  return clients;
}

test("a reader that pauses stalls the file's sender and nobody else, and then gets every byte", async () => {
  const [alice, bob, carol] = await roomWithFrozenBob();
  startFile(alice, ['bob'], ENDLESS);
  const flood = new Flood(alice, chunk);
  await flood.stalled(carol);
  await about(alice, 'file-end', carol.sendFile(['alice'], 'meanwhile', Buffer.from('ab')));
  const toBob = carol.say(['bob'], 'meanwhile');
  expect(await about(carol, 'ack', toBob)).toMatchObject({ delivered: ['bob'] });
  bob.socket.resume();
  await flood.stop();
  await until('every chunk', () => bob.chunks.length === flood.pieces);
  expect(digest(bob.chunks)).toBe(digest(Array.from({ length: flood.pieces }, (_, index) => chunk(index))));
  await about(bob, 'msg', toBob);
});

test('a stalled sender goes on when the reader leaves', async () => {
  const [alice, bob, carol] = await roomWithFrozenBob();
  startFile(alice, ['bob'], ENDLESS);
  const flood = new Flood(alice, chunk);
  await flood.stalled(carol);
  await bob.close();
  await flood.stop();
  await fence(alice, carol);
});

test('a reader that takes nothing is closed with 4017, and the file reaches the others', async () => {
  const [alice, bob, carol] = await roomWithFrozenBob({ slowReaderMs: 1000, closeGraceMs: NEVER });
  const size = 24 * MIB;
  const sent = startFile(alice, ['bob', 'carol'], size);
  for (let index = 0; index < size / PIECE; index++) alice.socket.send(chunk(index));
  endFile(alice, sent);
  expect(await about(alice, 'ack', sent)).toMatchObject({ delivered: ['carol'], offline: ['bob'] });
  await about(carol, 'file-end', sent);
  expect(carol.chunks).toHaveLength(size / PIECE);
  bob.socket.resume();
  expect(await bob.closed).toBe(4017);
});

test('a burst of text waits for a reader that is behind, and all of it arrives in order', async () => {
  const [alice, bob, carol] = await roomWithFrozenBob();
  const flood = new Flood(alice, textForBob);
  await flood.stalled(carol);
  bob.socket.resume();
  await flood.stop();
  await until('every message', () => bob.all('msg').length === flood.pieces);
  expect(bob.all('msg').map(({ msgId }) => Number(msgId))).toEqual([...Array(flood.pieces).keys()]);
});

test('a frozen reader does not silence a sender of text: its backlog fills, and it is closed with 4017', async () => {
  const [alice, bob, carol] = await roomWithFrozenBob({ textPauseMs: 100, closeGraceMs: NEVER });
  const flood = new Flood(alice, textForBob);
  await seesOnly(carol, 'alice', 'carol');
  await flood.stop();
  await fence(alice, carol);
  bob.socket.resume();
  expect(await bob.closed).toBe(4017);
});

test('a member that never reads its own acks is dropped', async () => {
  const [, bob, carol] = await roomWithFrozenBob();
  const to = Array.from({ length: 64 }, (_, index) => String(index).padEnd(KIB, 'x'));
  const line = JSON.stringify({ type: 'msg', msgId: 'm', threadId: 't', from: 'bob', to, role: 'user', text: '' });
  const flood = new Flood(bob, () => line);
  await seesOnly(carol, 'alice', 'carol');
  await flood.stop();
});
