// Keeps one marked section of ours in a Markdown file of the user's.
import { NexscopeError } from '@nexscope/protocol/errors';
import { appendBlock, lineEnding, removeBlock, type Span, splice } from './text.ts';
import type { UserFile } from './user-file.ts';

const BEGIN = '<!-- nexscope:begin -->';
const END = '<!-- nexscope:end -->';
const MARKER = /^<!-- nexscope:(begin|end) -->[ \t]*(?:\r?\n|$)/gm;

function findSection({ path, text = '' }: UserFile): { outer: Span; inner: Span } | undefined {
  const [begin, end, extra] = text.matchAll(MARKER);
  if (!begin) return undefined;
  if (begin[1] !== 'begin' || end?.[1] !== 'end' || extra) {
    throw new NexscopeError(
      'host_config_layout',
      `The markers in ${path} do not pair up. Leave one ${BEGIN} and one ${END} after it, or neither, then try again.`,
    );
  }
  return {
    outer: { start: begin.index, end: end.index + end[0].length },
    inner: { start: begin.index + begin[0].length, end: end.index },
  };
}

export const hasSection = (file: UserFile): boolean => findSection(file) !== undefined;

export function setSection(file: UserFile, content: string): void {
  const lines = content.trim().split(/\r?\n/);
  const section = findSection(file);
  const text = file.text ?? '';
  file.text = section
    ? splice(text, section.inner, [...lines, ''].join(lineEnding(text)))
    : appendBlock(file.text, [BEGIN, ...lines, END]);
}

export function removeSection(file: UserFile): void {
  const section = findSection(file);
  if (section) file.text = removeBlock(file.text ?? '', section.outer);
}
