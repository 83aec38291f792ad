// The checks on an authenticated client before it joins a room: wire version, name, and room capacity.
import { CLOSE, type WireErrorCode } from '@nexscope/protocol/errors';
import { WIRE_VERSION } from '@nexscope/protocol/frames';
import { isName, NAME_RULE } from '@nexscope/protocol/names';
import type { Handshake } from './handshake.ts';

export interface Refusal {
  closeCode: number;
  code: WireErrorCode;
  message: string;
}

/** The wire format fixes the order of these checks. */
export function checkVersionAndName({ name, version }: Handshake): Refusal | undefined {
  if (version !== WIRE_VERSION) {
    const message = `This relay speaks version ${WIRE_VERSION} of the wire format.`;
    return { closeCode: CLOSE.unauthorized, code: 'version_mismatch', message };
  }
  if (!isName(name)) return { closeCode: CLOSE.invalidName, code: 'invalid_name', message: NAME_RULE };
  return undefined;
}

/**
 * Refuses a name that is in use, or a new name in a full room. `resumes` is undefined if the name is free, and
 * otherwise says whether the client has the current holder's resume key.
 */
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
