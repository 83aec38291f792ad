// From a mention to an A2A message, and from what the agent made of it to a reply.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { type Artifact, Message, type Part, TaskState } from '@a2a-js/sdk';
import type { Message as Mention } from '@nexscope/client/api';
import { LIMITS } from '@nexscope/protocol/limits';
import { fittingLength } from '@nexscope/text/quote';
import { isTask, type Outcome } from './exchange.ts';

const MAX_FILES = 20;
const OPENING_BYTES = 2000;
const ENDINGS: Partial<Record<TaskState, string>> = {
  [TaskState.TASK_STATE_FAILED]: 'reports that the task failed.',
  [TaskState.TASK_STATE_REJECTED]: 'declined the task.',
  [TaskState.TASK_STATE_CANCELED]: 'cancelled the task.',
  [TaskState.TASK_STATE_INPUT_REQUIRED]: 'needs more to go on. Reply on this thread.',
  [TaskState.TASK_STATE_AUTH_REQUIRED]: 'needs authorization to go on. Give it that, then reply on this thread.',
};

/** What a thread is to the agent. */
export interface Context {
  contextId: string;
  /** The task that waits for input, and the digests of its artifacts that the thread already has. */
  taskId?: string;
  shown?: string[];
}

export interface Reply {
  text: string;
  files: { name: string; bytes: Buffer }[];
}

export const digest = (value: unknown): string =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 32);

export function toMessage(messageId: string, { text, file, decision }: Mention, context?: Context): Message {
  const texts = [text, decision?.words].filter(Boolean).join('\n\n');
  const parts = [
    ...(texts ? [{ text: texts }] : []),
    ...(file ? [{ raw: readFileSync(file.path).toString('base64'), filename: file.name }] : []),
  ];
  const { contextId, taskId } = context ?? {};
  return Message.fromJSON({ messageId, role: 'ROLE_USER', contextId, taskId, parts });
}

/** A stream may cut an artifact anywhere, so its digest goes by what it says. */
const digestOf = ({ artifactId, parts }: Artifact): string => digest([artifactId, read(parts, '', [])]);

export function contextAfter(outcome: Outcome): Context {
  const { contextId } = outcome;
  if (!isTask(outcome)) return { contextId };
  const state = outcome.status?.state;
  const waits = state === TaskState.TASK_STATE_INPUT_REQUIRED || state === TaskState.TASK_STATE_AUTH_REQUIRED;
  return { contextId, ...(waits && { taskId: outcome.id, shown: outcome.artifacts.map(digestOf) }) };
}

/** Returns the text of some parts, and adds their files to `files`. Text parts in a row are chunks of one text. */
function read(parts: Part[], fallbackName: string, files: Reply['files'], between = ''): string {
  const pieces = parts.map(({ content, filename }): string => {
    if (content?.$case === 'text') return `${content.value}${between}`;
    if (content?.$case === 'data') return `\n${JSON.stringify(content.value, null, 2)}\n`;
    if (content?.$case === 'url') return `\nFile, not fetched: ${[filename, content.value].join(' ').trim()}\n`;
    if (content?.$case !== 'raw') return '';
    const name = filename || fallbackName || 'file';
    files.push({ name, bytes: Buffer.from(content.value) });
    return `\nFile: ${name} (${content.value.length} bytes)\n`;
  });
  return pieces.join('').replace(/^\n+/, '').trimEnd();
}

export function toReply(name: string, outcome: Outcome, { shown = [] }: Partial<Context> = {}): Reply {
  const files: Reply['files'] = [];
  const task = isTask(outcome) ? outcome : undefined;
  const message = isTask(outcome) ? outcome.status?.message : outcome;
  const ending = task?.status && ENDINGS[task.status.state];
  const fresh = (task?.artifacts ?? []).filter((artifact) => !shown.includes(digestOf(artifact)));
  const blocks = [
    ending && `The linked agent ${name} ${ending}`,
    ...new Set([
      read(message?.parts ?? [], '', files, '\n'),
      ...fresh.map((artifact) => read(artifact.parts, artifact.name, files)),
    ]),
  ];
  if (files.splice(MAX_FILES).length > 0) blocks.push(`Only the first ${MAX_FILES} files are passed on.`);
  const text = blocks.filter(Boolean).join('\n\n') || `The linked agent ${name} finished, and said nothing.`;
  if (Buffer.byteLength(text) <= LIMITS.textBytes - OPENING_BYTES) return { text, files };
  const opening = text.slice(0, fittingLength(text, OPENING_BYTES));
  return {
    text: `${opening}\n\nThe whole answer is in answer.txt.`,
    files: [{ name: 'answer.txt', bytes: Buffer.from(text) }, ...files],
  };
}
