// What the relay asks of a text frame beyond its shape, which the protocol's parser checks.
import type { ClientFrame } from '@nexscope/protocol/frames';
import { formatBytes, LIMITS } from '@nexscope/protocol/limits';
import { type Fault, parseClientFrame } from '@nexscope/protocol/parse-frame';
import type { Member } from './member.ts';

/** `JSON.parse` takes any depth, but `JSON.stringify` overflows the stack, here or at a recipient. */
const MAX_DEPTH = 64;
const SIGNALS_TYPES: ReadonlySet<unknown> = new Set(['signal', 'info', 'file-abort']);

export type Screened = { frame: ClientFrame; fault?: undefined } | { fault: Fault; type: unknown };

function deeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((child) => deeperThan(levels - 1, child));
}

function findExcess(frame: ClientFrame): string | undefined {
  if (deeperThan(MAX_DEPTH, frame)) return `a frame may nest at most ${MAX_DEPTH} levels deep`;
  if (frame.type === 'info' && Buffer.byteLength(JSON.stringify(frame.info ?? null)) > LIMITS.infoBytes) {
    return `info may have at most ${formatBytes(LIMITS.infoBytes)}`;
  }
  return undefined;
}

export function screenFrame(json: string, sender: Member): Screened {
  const { frame, fault } = parseClientFrame(json, sender.name);
  if (fault?.code === 'bad_json') return { fault, type: undefined };
  // A fault does not say what kind of frame had it. Faults are rare, so parsing again costs little.
  const { type, msgId }: { type?: unknown; msgId?: unknown } = frame ?? JSON.parse(json);
  const id = typeof msgId === 'string' && msgId.length <= LIMITS.idLength ? msgId : undefined;
  if (!sender.signals && SIGNALS_TYPES.has(type)) {
    return { fault: { code: 'unknown_type', message: 'this type needs the "signals" capability', msgId: id }, type };
  }
  if (fault) return { fault, type };
  const excess = findExcess(frame);
  return excess ? { fault: { code: 'bad_frame', message: excess, msgId: id }, type } : { frame };
}
