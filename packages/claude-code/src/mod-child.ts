// The processes behind hooks/register.ts, whose sandbox has no sockets: they stream the room, or report the end of a turn.

import type { Message } from '@nexscope/client/api';
import { stayConnected } from '@nexscope/client/stay-connected';
import { logHookFailure, takeTurn } from '@nexscope/hooks/hook-call';
import { findProject } from '@nexscope/project/find-project';
import { windowFolder } from '@nexscope/project/window-folder';
import { fileLine, label } from '@nexscope/render/message';
import { quote } from '@nexscope/text/quote';
import { plural } from '@nexscope/text/words';
import { claudeSeat, typingCaller } from './caller.ts';

const PREVIEW = { lines: 4, characters: 400 } as const;
const TIMEOUT_MS = 800;

const emit = (line: object): boolean => process.stdout.write(`${JSON.stringify(line)}\n`);

function chatLines(message: Message): string[] {
  const shown = message.text.slice(0, PREVIEW.characters).split('\n').slice(0, PREVIEW.lines).join('\n');
  const body = shown
    ? quote(shown.length < message.text.trimEnd().length ? `${shown} …` : shown, 'human').split('\n')
    : [];
  return [`${label(message)}${message.gate === 'held' ? ' held for you' : ''}`, ...fileLine(message), ...body];
}

export function streamRoom(): void {
  const caller = { ...typingCaller(claudeSeat()), face: 'mod' };
  let held = 0;
  let connected = true;
  let shown = '';
  // The host shows a status with a warning sign, so there is one only while something needs the human.
  const showStatus = (): void => {
    const status = [
      held > 0 && `${plural(held, 'message')} in /nexscope:inbox`,
      !connected && 'the relay is out of reach',
    ]
      .filter(Boolean)
      .join(', ');
    if (status !== shown) emit({ status });
    shown = status;
  };
  process.stdout.on('error', () => process.exit(0));
  stayConnected({
    requester: () => ({ project: findProject(windowFolder(process.cwd())), caller }),
    async onConnect(connection) {
      connection.listeners = {
        tell: ({ line }) => emit({ log: line }),
        event(event) {
          if (event.type === 'message' && event.message.direction === 'in')
            for (const log of chatLines(event.message)) emit({ log });
          else if (event.type === 'inbox') held = event.count;
          else if (event.type === 'connection') connected = event.connected || !event.problem;
          showStatus();
        },
      };
      await connection.call('attach', { tells: true });
      await connection.call('subscribe', {});
    },
    onDisconnect(error) {
      if (error) logHookFailure('claude', error);
      [held, connected] = [0, true];
      showStatus();
    },
  });
  // A host that is killed leaves no other sign, and an orphan would keep its seat open.
  const parent = process.ppid;
  setInterval(() => process.ppid !== parent && process.exit(0), 2000);
}

export async function reportIdle(): Promise<void> {
  const caller = { role: 'agent', face: 'hook', seat: claudeSeat() } as const;
  await takeTurn(
    { project: findProject(windowFolder(process.cwd())), caller },
    { moment: 'idle' },
    TIMEOUT_MS,
    () => undefined,
  );
  process.exit(0);
}
