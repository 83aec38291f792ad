// The relay behind the local room: on loopback, one for each user, and gone once it has been empty for a while.
import { randomBytes } from 'node:crypto';
import { localRelayLock, writeLocalRelay } from '@nexscope/project/local-relay-record';
import { makePrivateDir, userDir } from '@nexscope/project/paths';
import { startRelay } from '@nexscope/relay-server/relay';
import { tryLock } from '@nexscope/system/process-lock';

const EMPTY_FOR_MS = 30_000;

export async function main(): Promise<void> {
  makePrivateDir(userDir());
  const lock = tryLock(localRelayLock());
  if (!lock) return;
  const token = randomBytes(24).toString('base64url');
  let timer: NodeJS.Timeout | undefined;

  async function quit(): Promise<void> {
    lock?.release();
    await relay.close();
    process.exit(0);
  }

  function onOccupancy(members: number): void {
    clearTimeout(timer);
    if (members === 0) timer = setTimeout(quit, EMPTY_FOR_MS);
  }

  const relay = await startRelay({ token, onOccupancy });
  writeLocalRelay({ url: relay.url, token, pid: process.pid });
  onOccupancy(0);
  process.on('SIGTERM', quit).on('SIGINT', quit);
  // With its record gone, new members would start a second relay, and the room would be split.
  setInterval(() => lock.isHeld() || quit(), EMPTY_FOR_MS);
}
