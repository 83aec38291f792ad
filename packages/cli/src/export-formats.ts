// History as a document. In each format a peer's text stays text.
import type { Message } from '@nexscope/client/api';
import { earlierLeave, leaveText, statusText } from '@nexscope/render/message';
import { visible } from '@nexscope/text/quote';
import { stringify } from 'csv-stringify/sync';
import { toJson } from './output.ts';

export interface Format {
  opening: string;
  /** `member` is the name under which this project's human decides. */
  entry(message: Message, member: string): string;
}

const iso = (ts: number): string => new Date(ts).toISOString();

const BY_HUMAN: ReadonlySet<string> = new Set(['follow', 'helper', 'playbook', 'link']);

function decider({ decision, releasedAs, leave }: Message, member: string): string {
  if (decision || BY_HUMAN.has(leave?.by ?? '')) return member;
  return releasedAs === 'task' ? 'auto mode' : '';
}

const COLUMNS: Record<string, (message: Message, member: string) => string | number | undefined> = {
  time: ({ ts }) => iso(ts),
  direction: ({ direction }) => direction,
  from: ({ from }) => from,
  to: ({ to }) => to.join(' '),
  role: ({ role }) => role,
  thread: ({ threadId }) => threadId,
  msg_id: ({ msgId }) => msgId,
  text: ({ text }) => text,
  file: ({ file }) => file?.name,
  file_size: ({ file }) => file?.size,
  file_sha256: ({ file }) => file?.sha256,
  status: (message) =>
    Object.entries(message.status ?? {})
      .map((entry) => entry.join(': '))
      .join(', '),
  gate: ({ gate }) => gate,
  decided_by: decider,
  decided_at: ({ decision, leave }) => (decision ? iso(decision.at) : leave?.at && iso(leave.at)),
  decided_through: ({ decision, leave }) => decision?.face ?? leave?.face,
  decision_words: ({ decision }) => decision?.words,
  released_by: ({ leave }) => leave && leaveText(leave),
};

/** Some spreadsheets trim a cell before they look for a formula, so leading space does not count as protection. */
function row(cells: (string | number | undefined)[]): string {
  const guarded = cells.map((cell) =>
    typeof cell === 'string' && /^\s+[=+@＝＋－＠-]/.test(cell) ? `'${cell}` : cell,
  );
  return stringify([guarded], { quoted_string: true, escape_formulas: true, record_delimiter: 'windows' });
}

/** The fence is longer than any run of backticks in the text, so the text cannot end it. */
function fenced(text: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = '`'.repeat(longest + 1);
  return `${fence}text\n${visible(text.replaceAll('\r\n', '\n'))}\n${fence}`;
}

function section(message: Message, member: string): string {
  const { from, to, role, handle, ts, text, file, gate, decision, leave, room } = message;
  const { at, face } = decision ?? (gate === 'released' ? leave : undefined) ?? {};
  const by = decision ? `\`${member}\`` : gate === 'released' && leave ? leaveText(leave) : decider(message, member);
  const when = at === undefined ? '' : ` ${decision ? 'at' : 'since'} ${iso(at)}, through \`${face}\``;
  const outcome = gate && `${gate}${gate === 'held' ? '' : `${by && ` by ${by}`}${when}`}${earlierLeave(message)}`;
  const status = statusText(message);
  const blocks = [
    `## \`${from}\` (${role === 'user' ? 'human' : 'agent'}) to ${to.map((name) => `\`${name}\``).join(', ') || 'everyone'}`,
    [iso(ts), room && `room \`${room}\``, `thread \`${handle}\``, status && `\`${status}\``, outcome]
      .filter(Boolean)
      .join(' · '),
    text && fenced(text),
    file && `File, ${file.size} bytes:\n\n${fenced(file.name)}`,
    decision?.words && `With the words:\n\n${fenced(decision.words)}`,
  ];
  return `\n${blocks.filter(Boolean).join('\n\n')}\n`;
}

export const FORMATS: Record<'md' | 'jsonl' | 'csv', Format> = {
  md: { opening: '# nexscope history\n', entry: section },
  jsonl: {
    opening: '',
    entry: (message, member) => `${toJson({ ...message, decidedBy: decider(message, member) || undefined })}\n`,
  },
  csv: {
    opening: row(Object.keys(COLUMNS)),
    entry: (message, member) => row(Object.values(COLUMNS).map((cell) => cell(message, member))),
  },
};
