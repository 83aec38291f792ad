// The plugin's way to the daemon. It is a Node process of its own, because OpenCode's runtime cannot start a daemon.

import { resolve } from 'node:path';
import { processSeat } from '@nexscope/client/caller';
import type { Connection } from '@nexscope/client/connection';
import type { Requester } from '@nexscope/client/find-daemon';
import type { Params } from '@nexscope/client/operations';
import { stayConnected } from '@nexscope/client/stay-connected';
import { denial, suspectWords } from '@nexscope/hooks/guard';
import { logHookFailure, recordHookRun, takeTurn } from '@nexscope/hooks/hook-call';
import { isWakeUp } from '@nexscope/hosts/wake-lines';
import { findProject } from '@nexscope/project/find-project';
import { windowFolder } from '@nexscope/project/window-folder';
import { LineSplitter } from '@nexscope/system/line-splitter';
import type { Answer, BridgeLine, Request } from './bridge-lines.ts';

const TIMEOUT_MS = 800;

const failed = (error: unknown): void => logHookFailure('opencode', error);

function send(line: BridgeLine): void {
  process.stdout.write(`${JSON.stringify(line)}\n`);
}

function deniedTool(tool: string, args: Record<string, unknown>): string | undefined {
  const strings = (...keys: string[]): string[] =>
    keys.map((key) => args[key]).filter((value) => typeof value === 'string');
  const patched = strings('patchText').flatMap((patch) =>
    [...patch.matchAll(/^\*\*\* (?:(?:Add|Update|Delete) File|Move to): (.+)$/gm)].map(([, file = '']) => file.trim()),
  );
  const paths = strings('filePath', 'include', ...(tool === 'glob' ? ['pattern'] : []));
  const folder = resolve(...strings('path', 'workdir'));
  return denial(folder, ['.', ...paths, ...patched, ...strings('command').flatMap(suspectWords)]);
}

export function main(): void {
  const seat = processSeat('opencode', process.ppid);
  const requester = (): Requester => ({
    project: findProject(windowFolder(process.cwd())),
    caller: { role: 'agent', face: 'hook', seat },
  });
  let attached: Connection | undefined;
  let wakes = false;
  const announce = async (): Promise<unknown> => attached?.call('attach', { wakes, tells: true });

  async function serve(request: Request, reply: (answer: Answer) => void): Promise<unknown> {
    if (request.type === 'guard') return reply({ denied: deniedTool(request.tool, request.args) });
    if (request.type === 'wakes') {
      ({ wakes } = request);
      return announce();
    }
    const params: Params<'turn'> =
      request.type === 'turn'
        ? { moment: request.moment }
        : { moment: 'prompt', origin: isWakeUp(request.text) ? 'wake' : request.typed ? 'human' : 'system' };
    recordHookRun('opencode', params.moment);
    return takeTurn(requester(), params, TIMEOUT_MS, reply);
  }

  stayConnected({
    requester,
    onConnect(connection) {
      connection.listeners = {
        wake: ({ line }) => send({ wake: line }),
        tell: ({ line }) => send({ tell: `nexscope: ${line}` }),
      };
      attached = connection;
      return announce();
    },
    onDisconnect(error) {
      attached = undefined;
      if (error) failed(error);
    },
  });
  const splitter = new LineSplitter();
  process.stdin.on('end', () => process.exit(0));
  process.stdin.on('data', (chunk: Buffer) => {
    for (const line of splitter.push(chunk)) {
      const { id, request }: { id: number; request: Request } = JSON.parse(line);
      let answered = false;
      const reply = (answer: Answer): void => {
        if (!answered) send({ id, answer });
        answered = true;
      };
      void serve(request, reply)
        .catch(failed)
        .then(() => reply({}));
    }
  });
}
