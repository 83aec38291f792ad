// The control messages that daemons exchange in `signal` frames. A kind that is not listed here is ignored.
import { isName } from '@nexscope/protocol/names';
import * as z from 'zod';
import type { Core } from '../core/core.ts';
import { STATE_LIMITS } from '../state/state.ts';

/** A batch can hold every receipt that is owed. */
const MAX_RECEIPTS: number = 2 * STATE_LIMITS.receiptsPerPeer;
const MAX_RECEIPT_FIELDS = 8;

const isReceipt = (fields: unknown): boolean =>
  Array.isArray(fields) &&
  fields.length >= 2 &&
  fields.length <= MAX_RECEIPT_FIELDS &&
  fields.every((field) => typeof field === 'string' && field.length <= 64);

/** Checked by hand, because `z.array` builds an issue for every bad element before it looks at the length. */
const receipts = z.custom<string[][]>(
  (list) => Array.isArray(list) && list.length <= MAX_RECEIPTS && list.every(isReceipt),
);
const members = z.custom<string[]>(
  (list) => Array.isArray(list) && list.length <= STATE_LIMITS.membersPerThread && list.every(isName),
);
const count = z.int().min(0);
const msgId = z.string().max(64);
const range = { since: count, upTo: count };

const SIGNAL = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('receipts'), ...range, receipts }),
  z.object({ kind: z.literal('noted'), ...range }),
  z.object({ kind: z.literal('offer'), msgId, nx: z.unknown(), size: count, sha256: z.string().max(64) }),
  z.object({ kind: z.literal('want'), msgId, offset: count }),
  z.object({ kind: z.literal('progress'), msgId, bytes: count }),
  z.object({ kind: z.literal('again'), msgId }),
  z.object({ kind: z.literal('thread'), threadId: z.string().max(1024), members }),
]);

const KINDS: ReadonlySet<unknown> = new Set(SIGNAL.options.map(({ shape }) => shape.kind.value));

export type Signal = z.infer<typeof SIGNAL>;
export type SignalOf<Kind extends Signal['kind']> = Extract<Signal, { kind: Kind }>;

export function sendSignal({ link, name }: Core, to: string, body: Signal): void {
  if (link.roster.members.get(to)?.receipts) link.send({ type: 'signal', from: name, to: [to], body });
}

/** Returns nothing for a signal that is malformed, or of an unknown kind. */
export function parseSignal({ log }: Core, from: string, body: unknown): Signal | undefined {
  const kind = (body as Signal | null | undefined)?.kind;
  if (!KINDS.has(kind)) return undefined;
  const { data } = SIGNAL.safeParse(body);
  if (!data) log.warn({ from, kind }, 'ignored a malformed signal');
  return data;
}
