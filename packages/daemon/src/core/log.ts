import { appendFileSync, renameSync, statSync } from 'node:fs';
import { MIB } from '@nexscope/protocol/limits';
import { withSourceLines } from '@nexscope/system/source-lines';
import { type Logger, pino, stdSerializers } from 'pino';

const MAX_BYTES: number = MIB;

/** Logs to a file, and keeps one older file. Never give it a message's text, a file's name or a secret. */
export function openLog(path: string): Logger {
  let size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  let lost = 0;
  function write(line: string): void {
    try {
      if (size > MAX_BYTES) {
        size = 0;
        renameSync(path, `${path}.1`);
      }
      const text = lost > 0 ? `${JSON.stringify({ level: 40, lost, msg: 'log lines were lost' })}\n${line}` : line;
      appendFileSync(path, text, { mode: 0o600 });
      size += Buffer.byteLength(text);
      lost = 0;
    } catch {
      lost++; // A full disk must not end the daemon. The gap is reported once the log can be written again.
    }
  }
  const serializers = { err: (error: Error) => withSourceLines(stdSerializers.err(error)) };
  return pino({ base: { pid: process.pid }, serializers }, { write });
}
