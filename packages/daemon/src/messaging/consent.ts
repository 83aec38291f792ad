// The parts of `say` and `ask` that an agent needs its human for: the role `user`, and following the thread.
import { resolve } from 'node:path';
import type { ValidParams } from '@nexscope/client/operations';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes, LIMITS } from '@nexscope/protocol/limits';
import { quote, quoteInline } from '@nexscope/text/quote';
import type { HumanAct } from '../core/dispatch.ts';
import { dialogText, secretWarning } from '../outbound/dialog.ts';
import type { WithScanner } from '../outbound/gate.ts';
import { splitNames } from '../policy/addresses.ts';

export type SayParams = Omit<ValidParams<'say'>, 'wait'>;

export function checkText({ text = '', filePath }: SayParams): void {
  if (text.trim() === '' && filePath === undefined) {
    throw new NexscopeError('empty_message', 'The message is empty. Give a text or a file.');
  }
  const limit = LIMITS.textBytes;
  const bytes = Buffer.byteLength(text);
  if (bytes <= limit) return;
  const message = `The text is too large: ${bytes} bytes, and the limit is ${formatBytes(limit)}. Send it as a file.`;
  throw new NexscopeError('text_too_large', message);
}

export async function sendAsHumanAct<Op extends 'say' | 'ask'>(
  op: Op,
  daemon: WithScanner,
  params: SayParams,
): Promise<HumanAct<Op> | undefined> {
  const { to = [], text = '', role = 'userAgent', threadId, filePath, follow, note } = params;
  const path = filePath === undefined ? undefined : resolve(daemon.project, filePath);
  if (role !== 'user' && !follow) return undefined;
  // Nobody is asked to approve what would then fail.
  checkText(params);
  const names = splitNames(to).map((name) => `@${name}`);
  const options = [
    ...(threadId ? ['--thread', threadId] : []),
    ...(path ? ['--file', path] : []),
    ...(note ? ['--note'] : []),
    ...(follow ? ['--follow'] : []),
    ...['--role', role],
  ];
  const audience =
    names.length > 0 ? quoteInline(names.join(' ')) : threadId ? `thread ${quoteInline(threadId)}` : 'everyone';
  const question = [
    `Your agent wants to send this to ${audience}${role === 'user' ? ', in your name' : ''}.`,
    role === 'user' ? await secretWarning(daemon, text) : '',
    follow ? ' It would then get the answers without asking you.' : '',
    ' Send it?',
  ].join('');
  return {
    what: role === 'user' ? 'speak as role "user"' : 'follow a thread',
    args: [op, ...names, ...options, ...(text ? ['--', text] : [])],
    question: dialogText(question, path && `file: ${quoteInline(path)}`, text && quote(text, 'human')),
    params: { ...params, role } as HumanAct<Op>['params'],
  };
}
