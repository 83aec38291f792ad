import { serveGateway } from '@nexscope/a2a/gateway/serve';
import { findDaemon, type Requester } from '@nexscope/client/find-daemon';
import { NexscopeError } from '@nexscope/protocol/errors';
import { inform, print, toJson } from '../output.ts';

const PUSH_HOST = /^([\w.-]+|\[[\da-f:]+\])(:\d{1,5})?$/;

const listOf = (text = ''): string[] => text.split(/[\s,]+/).filter(Boolean);

export interface GatewayOptions {
  port?: string;
  host?: string;
  allowPush?: string;
}

export async function runGateway(
  { port = '41241', host = '127.0.0.1', allowPush }: GatewayOptions,
  requester: Requester,
  json: boolean,
): Promise<void> {
  if (!/^\d+$/.test(port) || Number(port) > 65_535)
    throw new NexscopeError('usage', '--port must be a whole number up to 65535. 0 picks a free one.');
  const pushHosts = listOf(allowPush?.toLowerCase());
  if (!pushHosts.every((each) => PUSH_HOST.test(each)))
    throw new NexscopeError('usage', '--allow-push takes hosts, not URLs or patterns. Write HOST or HOST:PORT.');
  const tokens = listOf(process.env.NEXSCOPE_A2A_TOKEN);
  if (tokens.length === 0) {
    const next = 'Set it to a long random secret, or to one for each caller with commas between.';
    throw new NexscopeError('bad_config', `NEXSCOPE_A2A_TOKEN is not set, and callers need a token. ${next}`);
  }
  const { project } = requester;
  // Fails at once, with the usual words, if the project is in no room.
  (await findDaemon(requester)).close();

  const warn = (line: string): void => inform(`warning: ${line}`);
  const url = await serveGateway({ project, host, port: Number(port), tokens, pushHosts, warn });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, () => process.exit(0));
  if (!/^(127\.|localhost$|::1$)/.test(host)) warn('Tokens and messages travel unencrypted. Put a TLS proxy in front.');
  await print(json ? toJson({ url }) : `listening on ${url}`);
}
