// What the relay asks of a text frame beyond its shape, which the protocol's parser checks.
import type { ClientFrame } from '@nexscope/protocol/frames';
import { formatBytes, LIMITS } from '@nexscope/protocol/limits';
import { type Fault, parseClientFrame } from '@nexscope/protocol/parse-frame';
import type { Member } from '../connection/member.ts';
import type { JsonShape } from './json-limits.ts';

/** `to` may name those who are offline, so it may be longer than the room is large. */
const MIN_RECIPIENT_LIMIT = 1024;
const SIGNALS_TYPES: ReadonlySet<unknown> = new Set(['signal', 'info', 'file-abort']);

export type ValidationResult = { frame: ClientFrame; fault?: undefined } | { fault: Fault; type: unknown };

function checkFieldLimits(frame: ClientFrame, maxUsers: number): string | undefined {
  const maxRecipients = Math.max(MIN_RECIPIENT_LIMIT, maxUsers);
  if ('to' in frame && Array.isArray(frame.to) && frame.to.length > maxRecipients) {
    return `to may list at most ${maxRecipients} names`;
  }
  if (frame.type === 'info' && Buffer.byteLength(JSON.stringify(frame.info ?? null)) > LIMITS.infoBytes) {
    return `info may have at most ${formatBytes(LIMITS.infoBytes)}`;
  }
  return undefined;
}

export function validateFrame(text: string, shape: JsonShape, sender: Member, maxUsers: number): ValidationResult {
  // Of a frame that is too deep or too wide, only the fields before the excess are parsed, for its type and id.
  const json = shape.limitError ? `${text.slice(0, shape.headEnd) || '{'}}` : text;
  const { frame, fault } = parseClientFrame(json, sender.name);
  if (fault?.code === 'bad_json') return { fault, type: undefined };
  // A fault does not say what kind of frame had it. Faults are rare, so parsing again costs little.
  const { type, msgId }: { type?: unknown; msgId?: unknown } = frame ?? JSON.parse(json);
  const id = typeof msgId === 'string' && msgId.length <= LIMITS.idLength ? msgId : undefined;
  if (!sender.supportsSignals && SIGNALS_TYPES.has(type)) {
    return { fault: { code: 'unknown_type', message: 'this type needs the "signals" capability', msgId: id }, type };
  }
  const limitError = shape.limitError ?? (frame && checkFieldLimits(frame, maxUsers));
  if (limitError) return { fault: { code: 'bad_frame', message: limitError, msgId: id }, type };
  return fault ? { fault, type } : { frame };
}
