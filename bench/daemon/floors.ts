// The least that this machine needs for the same work. Each gives a function that measures once, in milliseconds.
import { type ChildProcess, fork } from 'node:child_process';
import { createHash, generateKeyPairSync, sign, verify } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, fdatasyncSync, openSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { WebSocket } from 'ws';
import type { World } from '../../tooling/testkit/world.ts';
import { TEXT, timed } from './kit.ts';

type Floor = () => Promise<number>;

async function bareProcess(world: World, role: string, port = 0): Promise<{ child: ChildProcess; port: number }> {
  const child = fork(new URL('bare-ws-process.ts', import.meta.url), [role, String(port)]);
  world.defer(() => child.kill());
  return { child, port: (await once(child, 'message'))[0] };
}

/** From A through a relay to B, and back. */
export async function roundTrip(world: World): Promise<Floor> {
  const { port } = await bareProcess(world, 'relay');
  const [a, b] = [new WebSocket(`ws://127.0.0.1:${port}`), new WebSocket(`ws://127.0.0.1:${port}`)];
  await Promise.all([once(a, 'open'), once(b, 'open')]);
  b.on('message', (data) => b.send(data));
  return () =>
    timed(() => {
      a.send(TEXT);
      return once(a, 'message');
    });
}

export function syncedAppend(world: World): Floor {
  const fd = openSync(join(world.root, 'floor'), 'a');
  world.defer(() => closeSync(fd));
  return () =>
    timed(() => {
      writeSync(fd, TEXT);
      fdatasyncSync(fd);
    });
}

/** What each end must do with a file, whatever the network does. */
export function hashAndStore(world: World, bytes: Buffer): Floor {
  const path = join(world.root, 'floor-file');
  return async () => {
    const took = await timed(() => {
      createHash('sha256').update(bytes).digest();
      writeFileSync(path, bytes, { flush: true });
    });
    rmSync(path);
    return took;
  };
}

export function signAndCheck(): Floor {
  const { privateKey, publicKey } = generateKeyPairSync('ed25519');
  const bytes = Buffer.from(TEXT);
  return () => timed(() => verify(null, bytes, publicKey, sign(null, bytes, privateKey)));
}

/** Three processes, and no disk, hash or cipher. */
export async function bareStream(world: World, bytes: number): Promise<Floor> {
  const { port } = await bareProcess(world, 'relay');
  const [sender, receiver] = await Promise.all([
    bareProcess(world, 'sender', port),
    bareProcess(world, 'receiver', port),
  ]);
  return async () => {
    receiver.child.send(bytes);
    await once(receiver.child, 'message');
    return timed(() => {
      sender.child.send(bytes);
      return once(receiver.child, 'message');
    });
  };
}
