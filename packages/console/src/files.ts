// Files between the browser and the daemon.
import { appendFile, mkdtemp, open, rm } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { callDaemon } from '@nexscope/client/call-daemon';
import type { Requester } from '@nexscope/client/find-daemon';
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes, LIMITS } from '@nexscope/protocol/limits';
import { checkCall, failureOf, MAX_JSON_BYTES, parseObject } from './calls.ts';
import type { UploadLine } from './contract.ts';

const MAX_UPLOADS = 4;
let uploads = 0;

/** Serves the file that came with the message at this position. The page never names a path. */
export async function download(requester: Requester, position: unknown, response: ServerResponse): Promise<void> {
  const { messages } = await callDaemon(requester, 'history', { before: (Number(position) || 0) + 1, limit: 1 });
  const file = messages.find(
    (each) => each.position === position && each.direction === 'in' && each.gate !== 'rejected',
  )?.file;
  if (!file) throw new NexscopeError('not_found', 'No received file goes with that message. Reload the page.');
  const source = await open(file.path).catch((cause) => {
    const message = `The file cannot be read (${errorMessage(cause)}). Ask its sender to send it again.`;
    throw new NexscopeError('not_found', message, { cause });
  });
  response.writeHead(200, { 'content-type': 'application/octet-stream', 'content-disposition': 'attachment' });
  await pipeline(source.createReadStream(), response);
}

function checkUpload(name: string, head: number, size: number): void {
  if (!Number.isInteger(head) || head < 2 || head > MAX_JSON_BYTES || !(size >= 0))
    throw new NexscopeError('bad_params', 'The upload does not give its lengths. Reload the page.');
  if (/^\.{0,2}$|[/\\\0]/.test(name) || Buffer.byteLength(name) > 255)
    throw new NexscopeError('bad_params', 'A file cannot be sent under that name. Rename it, and try again.');
  if (size > LIMITS.fileBytes) {
    const cause = `The file is too large: the console takes ${formatBytes(LIMITS.fileBytes)}.`;
    throw new NexscopeError('file_too_large', `${cause} Split it, or send a link.`);
  }
  if (uploads >= MAX_UPLOADS)
    throw new NexscopeError('busy', `${MAX_UPLOADS} files are being sent. Wait for one to finish.`);
}

/** The body is `head` bytes of `say`'s parameters and then the file, so no copy outlives its request. */
export async function upload(
  requester: Requester,
  scratch: string,
  query: URLSearchParams,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const name = query.get('name') ?? '';
  const head = Number(query.get('head'));
  checkUpload(name, head, Number(request.headers['content-length']) - head);
  const line = (value: UploadLine): string => `${JSON.stringify(value)}\n`;
  response.setHeader('content-type', 'application/x-ndjson');
  let folder: string | undefined;
  let last: UploadLine;
  uploads++;
  try {
    folder = await mkdtemp(join(scratch, 'upload-'));
    const filePath = join(folder, name);
    let json = Buffer.alloc(0);
    for await (const chunk of request as AsyncIterable<Buffer>) {
      const missing = head - json.length;
      if (missing > 0) json = Buffer.concat([json, chunk.subarray(0, missing)]);
      await appendFile(filePath, chunk.subarray(missing), { mode: 0o600 });
    }
    const params = parseObject(json);
    checkCall('say', params);
    const result = await callDaemon(
      requester,
      'say',
      { ...params, filePath },
      { listeners: { progress: (progress) => response.write(line({ progress })) } },
    );
    last = { result };
  } catch (error) {
    last = failureOf(error);
    // The temporary folder means nothing to the human.
    if (folder) last.error.message = last.error.message.replaceAll(join(folder, name), () => name);
  } finally {
    uploads--;
    if (folder) await rm(folder, { recursive: true, force: true });
  }
  response.end(line(last));
}
