// What the human is shown of a message that the outbound gate holds. All of it is derived from the queued copy, and
// none of it is stored or logged, because the matched line is a secret.
import type { OutboundPreview } from '@nexscope/client/api';
import type { StoredMessage } from '../state/events.ts';
import type { Held } from '../state/state.ts';
import { lineInFile, lineInText, startOfFile } from './excerpts.ts';
import { scannedText, secretIn, type WithScanner } from './gate.ts';
import { checkoutSource, handoffMatch } from './handoff/preview.ts';
import { fileSource } from './source.ts';

type Match = OutboundPreview['match'];

/** A scan that took this long to fail is not tried again, since every `inbox` would wait for it. */
const SLOW_FAILURE_MS = 10_000;

const matches: WeakMap<StoredMessage, Promise<Match>> = new WeakMap();

/** It is read each time, which is cheap, so that a copy that has gone is not shown. */
async function copyOf({ files, log }: WithScanner, message: StoredMessage): Promise<OutboundPreview['copy']> {
  if (!message.file) return undefined;
  try {
    const path = files.outgoingPath(message.msgId);
    const start = await startOfFile(path);
    return message.handoff ? { path } : { path, ...start };
  } catch (error) {
    log.error({ err: error, msgId: message.msgId }, 'could not read the copy of a held file');
    return undefined;
  }
}

async function findMatch(core: WithScanner, message: StoredMessage, copyPath?: string): Promise<Match> {
  const scanned = scannedText(message);
  const found = await secretIn(core, scanned, message.handoff ? undefined : copyPath);
  if (found?.in === 'text') {
    const { line, text } = lineInText(scanned, found.offset);
    const inFileName = found.offset > message.text.length;
    return inFileName ? { in: 'text', text } : { in: 'text', line, text };
  }
  if (copyPath === undefined) return undefined;
  if (message.handoff) return handoffMatch(core, message);
  return found && { in: 'file', ...(await lineInFile(copyPath, found.offset)) };
}

function matchOf(core: WithScanner, message: StoredMessage, copyPath?: string): Promise<Match> {
  const cached = matches.get(message);
  if (cached) return cached;
  const started = core.clock.now();
  const match = findMatch(core, message, copyPath).catch((error: unknown): undefined => {
    core.log.error({ err: error, msgId: message.msgId }, 'could not look for the secret in a held message');
    if (core.clock.now() - started < SLOW_FAILURE_MS) matches.delete(message);
    return undefined;
  });
  if (!message.file || copyPath !== undefined) matches.set(message, match);
  return match;
}

async function sourceOf(core: WithScanner, message: StoredMessage): Promise<OutboundPreview['source']> {
  const { file, outside, handoff, msgId } = message;
  // The gateway deletes an outside caller's upload once the daemon has its copy.
  if (!file || outside) return undefined;
  try {
    return await (handoff ? checkoutSource(core, message, file.path) : fileSource(core.clock, file));
  } catch (error) {
    core.log.error({ err: error, msgId }, 'could not compare a held file with its source');
    return 'changed';
  }
}

/** Never throws: a part that cannot be had is left out, and a source that cannot be read counts as changed. */
export async function previewOutbound(core: WithScanner, held: Held): Promise<OutboundPreview> {
  const { message } = held;
  const copy = await copyOf(core, message);
  const match = await matchOf(core, message, copy?.path);
  // Last, so that an edit during a long scan is noticed.
  const source = await sourceOf(core, message);
  return { ...(copy && { copy }), ...(match && { match }), ...(source && { source }) };
}
