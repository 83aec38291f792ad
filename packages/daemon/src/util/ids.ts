import { createHash, randomUUID } from 'node:crypto';

/** A few letters, then digits, hex or a UUID. An id of this form cannot carry an instruction to a model. */
const PLAIN = /^(?!h-|-)[a-z]{0,8}[-_]?(?=.*\d)[0-9a-f][0-9a-f-]{0,35}$/i;

export function digest(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 24);
}

/** Always has a digit, so that it matches `PLAIN`. */
export function newId(prefix: string): string {
  const hex = randomUUID().replaceAll('-', '');
  return `${prefix}-${hex.slice(0, 13)}`;
}

/** Replaces an id that a peer chose, wherever it would reach a model, a path or a command. */
export const handleOf = (id: string): string => (PLAIN.test(id) ? id : `h-${digest(id).slice(0, 12)}`);
