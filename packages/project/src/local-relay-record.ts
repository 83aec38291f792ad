// How a user's daemons find the relay that they share on loopback.
import { readIfPresent, writeAtomically } from '@nexscope/system/atomic-file';
import { lockHolder } from '@nexscope/system/process-lock';
import { userDir } from './paths.ts';

export interface LocalRelay {
  url: string;
  token: string;
  pid: number;
}

const recordPath = (): string => userDir('local-relay.json');
export const localRelayLock = (): string => userDir('local-relay.lock');

export function writeLocalRelay(relay: LocalRelay): void {
  writeAtomically(recordPath(), `${JSON.stringify(relay)}\n`);
}

/** Gives nothing unless the relay that wrote the record still runs: its port may be someone else's by now. */
export function readLocalRelay(): LocalRelay | undefined {
  const holder = lockHolder(localRelayLock());
  if (holder === undefined) return undefined;
  const text = readIfPresent(recordPath())?.toString() ?? '';
  return text.endsWith(`"pid":${holder}}\n`) ? JSON.parse(text) : undefined;
}
