// Translates between A2A's parts and the room's texts and files.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Artifact, type Message, type Part, Role, type Task, type TaskStatus } from '@a2a-js/sdk';
import { ContentTypeNotSupportedError, RequestMalformedError } from '@a2a-js/sdk/errors';
import { makePrivateDir } from '@nexscope/project/paths';
import { formatBytes, LIMITS } from '@nexscope/protocol/limits';
import { readIfPresent } from '@nexscope/system/atomic-file';
import { BOUNDS } from './limits.ts';
import { digest, type Letter, type StoredTask, type Turn } from './task-store.ts';

export interface Content {
  text: string;
  files: { name: string; bytes: Buffer }[];
}

/** How many bytes of files a response may still carry. */
export interface Allowance {
  bytes: number;
}

function fileName(given: string): string {
  const name = (given.split(/[/\\]/).at(-1) ?? '').replace(/\p{C}/gu, '');
  return /^\.*$/.test(name) ? 'file' : [...name].slice(-60).join('');
}

export function readParts(parts: Part[]): Content {
  const texts: string[] = [];
  const files: Content['files'] = [];
  for (const { content, filename } of parts) {
    if (content?.$case === 'text') texts.push(content.value);
    else if (content?.$case === 'data') texts.push(`\`\`\`json\n${JSON.stringify(content.value, null, 2)}\n\`\`\``);
    else if (content?.$case === 'raw') files.push({ name: fileName(String(filename ?? '')), bytes: content.value });
    else if (content) throw new ContentTypeNotSupportedError("This agent fetches no URL. Send the file's bytes.");
    else throw new RequestMalformedError('A part is empty. Give it a text, data or the bytes of a file.');
  }
  const text = texts.join('\n\n');
  if (text.trim() === '' && files.length === 0)
    throw new RequestMalformedError('The message is empty. Give a text, data or a file.');
  if (Buffer.byteLength(text) > LIMITS.textBytes)
    throw new RequestMalformedError(`The text is over ${formatBytes(LIMITS.textBytes)}. Send it as a file.`);
  if (files.length > BOUNDS.filesPerMessage)
    throw new RequestMalformedError(`A message may have ${BOUNDS.filesPerMessage} files. Send an archive.`);
  return { text, files };
}

/** A message in the room has one file. The text goes with the last, so that all are there when it is read. */
export function lettersOf({ text, files }: Content, key: string, uploads: string): Letter[] {
  if (files.length === 0) return [{ msgId: `m-${digest(key)}`, text }];
  return files.map(({ name, bytes }, index) => {
    const msgId = `m-${digest(key, index)}`;
    const filePath = join(makePrivateDir(join(uploads, msgId)), name);
    writeFileSync(filePath, bytes, { mode: 0o600, flush: true });
    return { msgId, text: index === files.length - 1 ? text : '', filePath };
  });
}

function textPart(value: string): Part {
  return { content: { $case: 'text', value }, filename: '', mediaType: '', metadata: undefined };
}

function filePart({ name, size, path }: NonNullable<Turn['file']>, allowance: Allowance): Part {
  if (size > allowance.bytes)
    return textPart(`[${name} is left out: a response carries ${formatBytes(BOUNDS.fileBytes)} of files.]`);
  const value = readIfPresent(path);
  if (!value) return textPart(`[${name} is no longer kept.]`);
  allowance.bytes -= size;
  const mediaType = 'application/octet-stream';
  return { content: { $case: 'raw', value }, filename: name, mediaType, metadata: undefined };
}

/** With no allowance a file is only named. */
function partsOf({ text, file }: Turn, allowance?: Allowance): Part[] {
  const attached = file ? [allowance ? filePart(file, allowance) : textPart(`[file: ${file.name}]`)] : [];
  return [...(text || !file ? [textPart(text)] : []), ...attached];
}

function messageOf({ id: taskId, contextId }: StoredTask, turn: Turn, allowance?: Allowance): Message {
  const role = turn.by === 'caller' ? Role.ROLE_USER : Role.ROLE_AGENT;
  const parts = partsOf(turn, allowance);
  return {
    messageId: turn.id,
    taskId,
    contextId,
    role,
    parts,
    metadata: undefined,
    extensions: [],
    referenceTaskIds: [],
  };
}

export interface View {
  historyLength?: number;
  artifacts?: boolean;
  allowance?: Allowance;
}

export function taskOf(
  task: StoredTask,
  { historyLength, artifacts = true, allowance = { bytes: BOUNDS.fileBytes } }: View = {},
): Task {
  const { id, contextId, state, note, at, turns } = task;
  if (historyLength !== undefined && !(historyLength >= 0))
    throw new RequestMalformedError('historyLength must be 0 or more.');
  const status: TaskStatus = {
    state,
    message: note && messageOf(task, note, allowance),
    timestamp: new Date(at).toISOString(),
  };
  const artifactOf = (turn: Turn): Artifact => ({
    artifactId: turn.id,
    name: 'answer',
    description: '',
    parts: partsOf(turn, allowance),
    metadata: undefined,
    extensions: [],
  });
  const recent = turns.slice(Math.max(0, turns.length - (historyLength ?? turns.length)));
  return {
    id,
    contextId,
    status,
    artifacts: artifacts ? turns.filter((turn) => turn.artifact).map(artifactOf) : [],
    history: recent.map((turn) => messageOf(task, turn)),
    metadata: undefined,
  };
}
