import { CLOSE, type WireErrorCode } from '@nexscope/protocol/errors';
import { WIRE_VERSION } from '@nexscope/protocol/frames';
import { isName, NAME_RULE } from '@nexscope/protocol/names';
import type { Handshake } from './handshake.ts';

export interface Refusal {
  closeCode: number;
  code: WireErrorCode;
  message: string;
}

/** Why a client with a good credential may join no room. The wire format fixes the order of the checks. */
export function checkVersionAndName({ name, version }: Handshake): Refusal | undefined {
  if (version !== WIRE_VERSION) {
    const message = `This relay speaks version ${WIRE_VERSION} of the wire format.`;
    return { closeCode: CLOSE.unauthorized, code: 'version_mismatch', message };
  }
  if (!isName(name)) return { closeCode: CLOSE.invalidName, code: 'invalid_name', message: NAME_RULE };
  return undefined;
}

/** Why a room of `size` has no place for a name. `resumes`: whether the client has its holder's key, if it is held. */
export function checkNameAndCapacity(
  name: string,
  resumes: boolean | undefined,
  size: number,
  maxUsers: number,
): Refusal | undefined {
  if (resumes === false) {
    return { closeCode: CLOSE.nameTaken, code: 'name_taken', message: `The name ${name} is in use.` };
  }
  if (!resumes && size >= maxUsers) {
    const message = `The room is at its limit of ${maxUsers} (NEXSCOPE_MAX_USERS).`;
    return { closeCode: CLOSE.roomFull, code: 'room_full', message };
  }
  return undefined;
}
