import { isatty } from 'node:tty';
import { callDaemon } from '@nexscope/client/call-daemon';
import type { Requester } from '@nexscope/client/find-daemon';
import type { Params } from '@nexscope/client/operations';
import { recordOf } from '@nexscope/project/project-data';
import { visible } from '@nexscope/text/quote';
import { FORMATS } from '../export-formats.ts';
import { write } from '../output.ts';

const PAGE = 50_000;

/** Pages come newest first, so each is kept as text until the oldest has come. */
export async function exportHistory(
  requester: Requester,
  filters: Params<'history'>,
  name: keyof typeof FORMATS,
): Promise<void> {
  const { opening, entry } = FORMATS[name];
  const member = recordOf(requester.project)?.name ?? 'this member';
  const pages: string[] = [];
  for (let before: number | undefined, more = true; more; ) {
    const page = await callDaemon(requester, 'history', { ...filters, limit: PAGE, before });
    pages.push(page.messages.map((message) => entry(message, member)).join(''));
    ({ more } = page);
    before = page.messages[0]?.position;
  }
  for (const text of [opening, ...pages.reverse()])
    await write(isatty(1) ? visible(text.replaceAll('\r\n', '\n')) : text);
}
