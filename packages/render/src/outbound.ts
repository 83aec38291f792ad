// What a human reads about a message that the outbound gate holds.
import type { Message, OutboundPreview } from '@nexscope/client/api';
import { formatBytes } from '@nexscope/protocol/limits';
import { quote, quoteInline, visible } from '@nexscope/text/quote';
import { plural } from '@nexscope/text/words';

const MAX_START_LINES = 14;
const MAX_START_COLUMNS = 160;

const quoted = (text: string): string[] => quote(text, 'human').split('\n');

function sourceLines({ handoff }: Message, { source }: OutboundPreview): string[] {
  if (!source) return [];
  const what = handoff ? 'The checkout' : 'The file';
  const fate = source === 'missing' ? 'is gone' : 'has changed since it was copied';
  return [`${what} ${fate}. What would leave is the old copy, with all that it held then.`];
}

function placeOf({ handoff }: Message, match: NonNullable<OutboundPreview['match']>): string {
  const { path, line } = match;
  if (match.in === 'text') return line === undefined ? "the file's name" : `line ${line} of the message`;
  if (path !== undefined) return `${line === undefined ? 'the name' : `line ${line} of`} ${quoteInline(path)}`;
  if (line !== undefined) return `line ${line} of the copy`;
  return handoff ? 'a commit message' : 'the copy';
}

function matchLines(message: Message, { match }: OutboundPreview): string[] {
  return match ? [`There seems to be a secret in ${placeOf(message, match)}:`, ...quoted(match.text)] : [];
}

function startLines({ file }: Message, text: string, cut: boolean): string[] {
  const all = text.replace(/\r?\n$/, '').split(/\r?\n/);
  // Escaped before it is measured, since one control character takes several columns.
  const shown = all.slice(0, MAX_START_LINES).map((line) => [...visible(line)]);
  const long = shown.filter(({ length }) => length > MAX_START_COLUMNS).length;
  const more = all.length - shown.length;
  const leftOut = [
    long > 0 && `the end of ${plural(long, 'long line')}`,
    cut ? `the rest of the ${file ? formatBytes(file.size) : 'copy'}` : more > 0 && plural(more, 'more line'),
  ].filter(Boolean);
  return [
    ...shown.flatMap((line) =>
      quoted(`${line.slice(0, MAX_START_COLUMNS).join('')}${line.length > MAX_START_COLUMNS ? '…' : ''}`),
    ),
    ...(leftOut.length > 0 ? [`Not shown: ${leftOut.join(', and ')}. Open the copy to read it all.`] : []),
  ];
}

function copyLines(message: Message, { copy }: OutboundPreview): string[] {
  if (!copy) return message.file ? ['The copy that would leave cannot be read. The log says why.'] : [];
  const where = `The copy that would leave is at ${quoteInline(copy.path)}`;
  if (message.handoff) return [`${where}. It is a git bundle.`];
  if (copy.text === undefined) return [`${where}. It is not text, so it is not shown.`];
  if (copy.text === '') return [`${where}. It is empty.`];
  return [`${where}:`, ...startLines(message, copy.text, copy.cut === true)];
}

/** For a human only: the lines may hold a secret. */
export function previewLines(message: Message): string[] {
  const { preview } = message;
  if (!preview) return [];
  return [...sourceLines(message, preview), ...matchLines(message, preview), ...copyLines(message, preview)];
}
