// What daemons tell each other through the relay. A kind that is not known here is ignored.
import * as z from 'zod';
import type { Core } from '../core/core.ts';

const count = z.int().min(0);
const msgId = z.string().max(64);
const range = { since: count, upTo: count };

const SIGNAL = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('receipts'), ...range, receipts: z.array(z.array(z.string().max(64)).min(2)) }),
  z.object({ kind: z.literal('noted'), ...range }),
  z.object({ kind: z.literal('offer'), msgId, nx: z.unknown(), size: count, sha256: z.string().max(64) }),
  z.object({ kind: z.literal('want'), msgId, offset: count }),
  z.object({ kind: z.literal('progress'), msgId, bytes: count }),
  z.object({ kind: z.literal('again'), msgId }),
]);

export type Signal = z.infer<typeof SIGNAL>;

export function sendSignal({ link, name }: Core, to: string, body: Signal): void {
  if (link.roster.members.get(to)?.receipts) link.send({ type: 'signal', from: name, to: [to], body });
}

export function onSignal<Kind extends Signal['kind']>(
  { link, log }: Core,
  kind: Kind,
  handle: (from: string, signal: Extract<Signal, { kind: Kind }>) => void,
): void {
  link.on('frame', (frame) => {
    if (frame.type !== 'signal' || (frame.body as Signal | null | undefined)?.kind !== kind) return;
    const { data } = SIGNAL.safeParse(frame.body);
    if (data) handle(frame.from, data as Extract<Signal, { kind: Kind }>);
    else log.warn({ from: frame.from, kind }, 'ignored a malformed signal');
  });
}
