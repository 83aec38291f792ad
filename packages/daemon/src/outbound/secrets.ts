// Looks for secrets in a text or a file. It runs in a process of its own: see scanner.ts.
import { open } from 'node:fs/promises';
import { KIB } from '@nexscope/protocol/limits';
import { firstHit } from './rules.ts';

const WINDOW: number = 512 * KIB;
/** Longer than any one secret, so that none is cut by a window's edge. */
const OVERLAP: number = 16 * KIB;
const STEP: number = WINDOW - OVERLAP;

export interface ScanRequest {
  text: string;
  path?: string;
  /** Our own credentials, which no rule could know. */
  known: string[];
}

/** The kind of a secret and its place, and never the secret. */
export interface Finding {
  rule: string;
  in: 'text' | 'file';
  /** An index into the text, or a byte of the file. */
  offset: number;
}

/** Without its zero bytes, UTF-16 reads as ASCII. */
const withoutZeros = (bytes: Buffer): string => bytes.toString('latin1').replaceAll('\0', '');

/** The byte that became the character `index` of `withoutZeros(bytes)`. */
function byteOf(bytes: Buffer, index: number): number {
  let seen = 0;
  return bytes.findIndex((byte) => byte !== 0 && seen++ === index);
}

async function locateInFile(path: string, known: string[]): Promise<Finding | undefined> {
  const file = await open(path);
  try {
    const buffer = Buffer.allocUnsafe(WINDOW);
    for (let at = 0; ; at += STEP) {
      const { bytesRead } = await file.read(buffer, 0, WINDOW, at);
      const bytes = buffer.subarray(0, bytesRead);
      const last = bytesRead < WINDOW;
      const content = withoutZeros(bytes);
      // What starts in the overlap is left to the next window, because half a placeholder may look like a secret.
      const end = content.length - (last ? 0 : withoutZeros(bytes.subarray(STEP)).length);
      const hit = await firstHit(content, known, end);
      if (hit) return { rule: hit.rule, in: 'file', offset: at + byteOf(bytes, hit.index) };
      if (last) return undefined;
    }
  } finally {
    await file.close();
  }
}

export async function locateSecret({ text, path, known }: ScanRequest): Promise<Finding | undefined> {
  const hit = await firstHit(text, known);
  if (hit) return { rule: hit.rule, in: 'text', offset: hit.index };
  return path === undefined ? undefined : locateInFile(path, known);
}

/** Names the kind of the first secret found. */
export async function findSecret(request: ScanRequest): Promise<string | undefined> {
  return (await locateSecret(request))?.rule;
}
