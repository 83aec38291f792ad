// The page's only way out: its own server.
import type { Message, SayResult } from '@nexscope/client/api';
import type { Params, Results } from '@nexscope/client/operations';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import type { Failure, PageOperation, StreamLine, UploadLine } from '../src/contract.ts';

const RETRY_MS = 1000;
const UNREACHABLE = 'The console does not answer. If it has ended, run "nexscope ui" again.';

/** sessionStorage belongs to this port and this tab alone. */
const authorization = (): string => `Bearer ${sessionStorage.getItem('secret')}`;
const toError = ({ error }: Failure): NexscopeError => new NexscopeError(error.code, error.message);

async function post(name: string, params: unknown = {}): Promise<Response> {
  const request = { method: 'POST', headers: { authorization: authorization() }, body: JSON.stringify(params) };
  const response = await fetch(`/api/${name}`, request).catch((cause) => {
    throw new NexscopeError('unreachable', UNREACHABLE, { cause });
  });
  if (!response.ok) throw toError(await response.json());
  return response;
}

/** Takes the secret out of the address bar. */
export async function signIn(): Promise<void> {
  if (location.hash) sessionStorage.setItem('secret', location.hash.slice(1));
  history.replaceState(null, '', '/');
  sessionStorage.setItem('secret', (await (await post('session')).json()).secret);
}

export async function call<Op extends PageOperation>(operation: Op, params: Params<Op>): Promise<Results[Op]> {
  return (await post(operation, params)).json();
}

const listeners = new Set<(line: StreamLine) => void>();

/** Returns the function that ends it. */
export function listen(listener: (line: StreamLine) => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

function tell(line: StreamLine): void {
  for (const listener of listeners) listener(line);
}

export async function followRoom(): Promise<void> {
  for (;;) {
    try {
      const reader = (await post('events')).body?.pipeThrough(new TextDecoderStream()).getReader();
      let rest = '';
      for (let part = await reader?.read(); part && !part.done; part = await reader?.read()) {
        const lines = (rest + part.value).split('\n');
        rest = lines.pop() ?? '';
        for (const line of lines) tell(JSON.parse(line));
      }
    } catch (error) {
      tell({ type: 'away', problem: error instanceof NexscopeError ? error.message : UNREACHABLE });
      if (errorCode(error) === 'locked') return;
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

export async function saveFile({ position, file }: Message): Promise<void> {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(await (await post('download', { position })).blob());
  link.download = file?.name.split(/[/\\]/).findLast(Boolean) ?? 'file';
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export interface Progress {
  label: string;
  share: number;
}

/** XMLHttpRequest, because fetch does not report an upload's progress. */
export function sayWithFile(params: Params<'say'>, file: File, report: (now: Progress) => void): Promise<SayResult> {
  const head = new Blob([JSON.stringify(params)]);
  const request = new XMLHttpRequest();
  const lastLine = (): UploadLine | undefined => JSON.parse(request.responseText.split('\n').at(-2) ?? 'null');
  request.open('POST', `/api/upload?${new URLSearchParams({ name: file.name, head: String(head.size) })}`);
  request.setRequestHeader('authorization', authorization());
  request.upload.onprogress = ({ loaded, total }) => report({ label: 'Copying', share: loaded / total });
  request.onprogress = () => {
    const line = lastLine();
    if (!line || !('progress' in line)) return;
    const { to, bytes, size } = line.progress;
    report({ label: `Sending to ${to === '*' ? 'everyone' : to}`, share: bytes / (size || 1) });
  };
  return new Promise((resolve, reject) => {
    request.onerror = () =>
      reject(new Error('The file could not be read, or the console has ended. A folder must be packed first.'));
    request.onload = () => {
      const line = lastLine() ?? JSON.parse(request.responseText);
      if ('result' in line) resolve(line.result);
      else reject(toError(line));
    };
    request.send(new Blob([head, file]));
  });
}
