import { isatty } from 'node:tty';
import type { Caller } from '@nexscope/client/api';
import { findDaemon, type Requester } from '@nexscope/client/find-daemon';
import { stayConnected } from '@nexscope/client/stay-connected';
import type { Context } from '@nexscope/commands/command';
import { findProject } from '@nexscope/project/find-project';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { errorLine, viewFor } from '@nexscope/render/view';
import { Conversation } from '../chat/conversation.ts';
import { Room } from '../chat/room.ts';
import { plainScreen } from '../chat/screen.ts';
import { TerminalScreen } from '../chat/terminal.ts';
import { paint } from '../output.ts';

function disconnectReason(error: unknown): string {
  if (errorCode(error) === 'not_joined') return 'This project has left the room. /start joins it again.';
  return error === undefined || errorCode(error) === 'daemon_lost'
    ? 'The daemon went away. Reconnecting.'
    : errorLine(error);
}

/** Returns the exit status: with no terminal, 1 if any line failed. */
export async function chat(shell: Context, json: boolean): Promise<number> {
  if (json) throw new NexscopeError('usage', 'The chat has no JSON form. Use "nexscope watch --json".');
  const caller: Caller = { ...shell.caller, face: 'chat' };
  const requester = (): Requester => ({ project: findProject(shell.folder), caller });
  // Fails at once, with the usual words, if the project is in no room.
  (await findDaemon(requester())).close();

  const interactive = isatty(0) && isatty(1) && process.env.TERM !== 'dumb';
  const screen = interactive ? new TerminalScreen() : plainScreen();
  const view = viewFor(caller, '/', paint);
  const room = new Room(screen, view);
  let disconnect = (): void => undefined;
  // No line is read before the history is shown, since a line may decide on it or reply to it.
  await new Promise<void>((ready) => {
    disconnect = stayConnected({
      requester,
      onConnect: (connection) => room.follow(connection).then(ready),
      onDisconnect(error) {
        // The project may come back with another journal, where the same positions are other messages.
        if (errorCode(error) === 'not_joined') room.held.clear();
        room.troubled(disconnectReason(error));
        ready();
      },
    });
  });
  const conversation = new Conversation({ context: { ...shell, caller, view }, screen, room });
  await conversation.run();
  disconnect();
  screen.close();
  return conversation.failed && !interactive ? 1 : 0;
}
