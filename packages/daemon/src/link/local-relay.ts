import { pause } from '@nexscope/client/find-daemon';
import { type LocalRelay, localRelayLock, readLocalRelay } from '@nexscope/project/local-relay-record';
import { NexscopeError } from '@nexscope/protocol/errors';
import { type Launched, launchInBackground } from '@nexscope/system/background-process';
import { lockHolder } from '@nexscope/system/process-lock';

const GIVE_UP_AFTER_MS = 30_000;

/** Finds this user's relay on loopback, and starts it if none runs. */
export async function ensureLocalRelay(): Promise<LocalRelay> {
  let launched: Launched | undefined;
  try {
    for (const began = Date.now(); Date.now() - began < GIVE_UP_AFTER_MS; await pause(15)) {
      const relay = readLocalRelay();
      if (relay) return relay;
      if (launched?.ended instanceof Error) throw launched.ended;
      if (lockHolder(localRelayLock()) === undefined && (!launched || launched.ended)) {
        launched = launchInBackground(['local-relay']);
      }
    }
  } finally {
    launched?.detach();
  }
  throw new NexscopeError('local_relay_failed', 'The local relay did not come up. Run "nexscope doctor".');
}
