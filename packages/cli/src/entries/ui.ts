import { findDaemon, type Requester } from '@nexscope/client/find-daemon';
import { openBrowser } from '@nexscope/console/open-browser';
import { type PageAssets, serveConsole } from '@nexscope/console/server';
import { ownCommand } from '@nexscope/project/own-command';
import { NexscopeError } from '@nexscope/protocol/errors';
import { inform, print, toJson } from '../output.ts';

export interface ConsoleOptions {
  port?: string;
  noOpen: boolean;
  json: boolean;
  page(): PageAssets;
}

export async function runConsole(
  { port = '0', noOpen, json, page }: ConsoleOptions,
  { project, caller }: Requester,
): Promise<void> {
  if (!/^\d+$/.test(port) || Number(port) > 65_535)
    throw new NexscopeError('usage', '--port must be a whole number up to 65535. Leave it out to get a free port.');
  // Fails at once, with the usual words, if the project is in no room.
  (await findDaemon({ project, caller })).close();

  const server = await serveConsole(project, page(), Number(port));
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, () => process.exit(0));
  const open = async (): Promise<string | undefined> =>
    noOpen ? '--no-open was given' : openBrowser(server, process.env);

  if (caller.role === 'agent') {
    const obstacle = await open();
    if (obstacle) {
      server.close();
      const command = ownCommand(project, ['ui']);
      const cause = `The console is your human's seat, and no browser was opened for them (${obstacle}).`;
      throw new NexscopeError('needs_human', `${cause} Ask them to run this in their own terminal: ${command}`);
    }
    const url = `${server.origin}/`;
    const line = `The console is open in your human's browser, at ${url} for as long as this command runs.`;
    return print(json ? toJson({ url, opened: true }) : line);
  }

  const url = `${server.origin}/#${server.guard.secret}`;
  if (!json) await print(`The console is at ${url}`);
  const obstacle = await open();
  if (json) return print(toJson({ url, opened: !obstacle }));
  if (obstacle && !noOpen) inform(`No browser was opened (${obstacle}). Open it yourself.`);
  inform('Whoever has this address can act as you. Ctrl-C ends the console.');
}
