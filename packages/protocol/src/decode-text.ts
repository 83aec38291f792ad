import { NexscopeError } from './errors.ts';

/** UTF-16 with no byte-order mark shows in its zero bytes: ASCII puts them all on one side. */
function detectEncoding(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  if (bytes.length < 4 || bytes.length % 2 === 1) return 'utf-8';
  let even = 0;
  let odd = 0;
  for (let index = 0; index < bytes.length; index += 2) {
    if (bytes[index] === 0) even++;
    if (bytes[index + 1] === 0) odd++;
  }
  const most = bytes.length / 4;
  if (odd > most && even * 8 < odd) return 'utf-16le';
  return even > most && odd * 8 < even ? 'utf-16be' : 'utf-8';
}

/**
 * Decodes what a person saved or piped: UTF-8 or UTF-16, with or without a byte-order mark.
 * A legacy code page cannot be told from another, so it is refused rather than guessed.
 */
export function decodeText(bytes: Uint8Array, source: string): string {
  const encoding = detectEncoding(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const lossy = new TextDecoder(encoding).decode(bytes);
    const line = lossy.slice(0, lossy.indexOf('\ufffd')).split(/\r\n|\r|\n/).length;
    throw new NexscopeError(
      'bad_encoding',
      `${source}, line ${line}: this is not valid ${encoding.toUpperCase()} text. Save it as UTF-8.`,
      { cause },
    );
  }
}
