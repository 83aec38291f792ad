import { type Launched, launchInBackground } from '@nexscope/client/background-process';
import { pause } from '@nexscope/client/find-daemon';
import { type LocalRelay, localRelayLock, readLocalRelay } from '@nexscope/client/local-relay-record';
import { lockHolder } from '@nexscope/client/process-lock';
import { NexscopeError } from '@nexscope/protocol/errors';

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
    launched?.letGo();
  }
  throw new NexscopeError('local_relay_failed', 'The local relay did not come up. Run "nexscope doctor".');
}
