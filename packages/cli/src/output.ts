// Results go to standard output, and all else to standard error. Colour and the progress bar need a terminal.
import { isatty } from 'node:tty';
import type { Notifications } from '@nexscope/client/api';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes } from '@nexscope/protocol/limits';
import { errorLine, type View } from '@nexscope/render/view';
import { visible } from '@nexscope/text/quote';

const STYLES = { bold: [1, 22], dim: [2, 22], green: [32, 39], yellow: [33, 39] } as const;
const BAR_WIDTH = 24;

export const paint: View['paint'] =
  isatty(1) && !process.env.NO_COLOR && process.env.TERM !== 'dumb'
    ? (style, text) => `\x1b[${STYLES[style][0]}m${text}\x1b[${STYLES[style][1]}m`
    : undefined;

let barShown = false;

function clearBar(): void {
  if (barShown) process.stderr.write('\r\x1b[K');
  barShown = false;
}

export function showProgress({ to, bytes, size }: Notifications['progress']): void {
  if (!isatty(2)) return;
  const share = size > 0 ? bytes / size : 1;
  const bar = '#'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '.');
  process.stderr.write(
    `\r\x1b[K[${bar}] ${Math.floor(share * 100)}% of ${formatBytes(size)} to ${to === '*' ? 'everyone' : to}`,
  );
  barShown = true;
}

/** Resolves once the text is written. A reader that has gone, as `head` does, ends the command quietly. */
export function write(text: string): Promise<void> {
  clearBar();
  if (process.stdout.listenerCount('error') === 0)
    process.stdout.on('error', (error) => process.exit(errorCode(error) === 'EPIPE' ? 0 : fail(error, false)));
  return new Promise((resolve) => process.stdout.write(text, (error) => error || resolve()));
}

export const print = (text: string): Promise<void> => write(`${text}\n`);

/** JSON leaves these unescaped, and a terminal acts on them. */
export function toJson(value: unknown): string {
  return JSON.stringify(value).replace(
    /[\u007f-\u009f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function inform(text: string): void {
  clearBar();
  process.stderr.write(`${visible(text)}\n`);
}

/** Reports an error, and returns the exit status. */
export function fail(error: unknown, json: boolean): number {
  const code = error instanceof NexscopeError ? error.code : 'unexpected';
  inform(json ? toJson({ error: { code, message: errorMessage(error) } }) : errorLine(error));
  return code === 'usage' ? 2 : 1;
}
