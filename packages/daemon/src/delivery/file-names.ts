import type { StoredMessage } from '../state/events.ts';
import { digest } from '../util/ids.ts';

/** File systems allow 255 bytes. */
const MAX_BYTES = 200;
/** All that a shell, a path or a terminal gives a meaning to. The letters, joiners and punctuation of any script stay. */
const UNSAFE =
  /(?:(?![\p{L}\p{M}\p{N}\p{So}\p{Emoji_Modifier}\p{Join_Control}._+@,=-])(?:[\p{ASCII}\p{Quotation_Mark}\uff0f\uff3c]|\P{P}))+/gu;

/**
 * The name of a received file on disk. The prefix keeps two files of one name apart, and keeps a host from
 * loading a peer's CLAUDE.md or AGENTS.md as instructions.
 */
export function storedName({ from, msgId }: StoredMessage, file: { name: string; sha256: string }): string {
  const last = file.name.split(/[/\\]/).findLast(Boolean) ?? '';
  const safe =
    last
      .replace(UNSAFE, '_')
      .replace(/\.{2,}/g, '.')
      .replace(/\.$/, '') || 'file';
  const extension = /\.\w{1,10}$/.exec(safe)?.[0] ?? '';
  const stem = [...safe.slice(0, safe.length - extension.length)];
  while (Buffer.byteLength(stem.join('') + extension) > MAX_BYTES) stem.pop();
  return `${digest(from, msgId, file.name, file.sha256).slice(0, 10)}-${stem.join('')}${extension}`;
}
