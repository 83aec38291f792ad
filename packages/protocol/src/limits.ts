export const KIB = 1024;
export const MIB = 1024 * KIB;

/** The limits that both ends of a connection know. PROTOCOL.md lists them. */
export const LIMITS = {
  textBytes: 256 * KIB,
  frameBytes: 10 * MIB,
  fileBytes: 100 * MIB,
  roomMembers: 50,
  framesPerSecond: 500,
  /** The length of a `msgId`, a `threadId`, a file name or a MIME type. */
  idCharacters: 1024,
  /** The length of a list of names in a frame. */
  listedNames: 100_000,
  /** The capabilities of a member or a relay. */
  caps: 64,
  /** The length of a seal. It has room for the largest text and the largest batch of receipts. */
  sealCharacters: 6 * MIB,
  /** The bytes of a member's `info`, as JSON. */
  infoBytes: 8 * KIB,
  chunkBytes: 64 * KIB,
  /** How far a file's sender runs ahead of what the recipient has confirmed. */
  fileWindowBytes: 2 * MIB,
} as const;

export function formatBytes(bytes: number): string {
  if (bytes < KIB) return `${bytes} B`;
  const [unit, name]: [number, string] =
    bytes < MIB ? [KIB, 'KiB'] : bytes < KIB * MIB ? [MIB, 'MiB'] : [KIB * MIB, 'GiB'];
  return `${Number((bytes / unit).toFixed(1))} ${name}`;
}
