// What `nexscope a2a link` does.
import { callDaemon } from '@nexscope/client/call-daemon';
import { pause, type Requester } from '@nexscope/client/find-daemon';
import { OUTSIDE_HOST } from '@nexscope/client/outside-seats';
import { NexscopeError } from '@nexscope/protocol/errors';
import { isName, NAME_RULE } from '@nexscope/protocol/names';
import { quoteInline } from '@nexscope/text/quote';
import { type Link, reach } from './remote.ts';

const CARD_TIMEOUT_MS = 15_000;
const SEAT_TIMEOUT_MS = 30_000;

export interface Linked {
  name: string;
  url: string;
  member: string;
  /** What its card calls it. */
  title: string;
  protocolVersion: string;
  streaming: boolean;
}

function check({ name, url, token }: Link): void {
  if (!isName(name)) throw new NexscopeError('invalid_name', `${quoteInline(name)} is not a name. ${NAME_RULE}`);
  const address = URL.canParse(url) ? new URL(url) : undefined;
  if (!address || !/^https?:$/.test(address.protocol))
    throw new NexscopeError('usage', `${quoteInline(url)} is not a URL. Begin it with http:// or https://.`);
  if (address.username || address.password)
    throw new NexscopeError('usage', 'The URL holds a password. Give a token in NEXSCOPE_A2A_LINK_TOKEN instead.');
  if (token && !/^[!-~]+$/.test(token))
    throw new NexscopeError('usage', 'NEXSCOPE_A2A_LINK_TOKEN holds a space or an odd character. Give the bare token.');
}

/** Returns this member's name. */
async function awaitSeat(requester: Requester, name: string): Promise<string> {
  for (const deadline = Date.now() + SEAT_TIMEOUT_MS; Date.now() < deadline; await pause(50)) {
    const me = (await callDaemon(requester, 'who', {})).members.find(({ self }) => self);
    if (me?.seats?.some((seat) => seat.name === name && seat.host === OUTSIDE_HOST && seat.wakeable)) return me.name;
  }
  throw new NexscopeError('no_seat', `${name} is linked, but its seat has not opened. Run "nexscope doctor".`);
}

export async function linkAgent(requester: Requester, link: Link): Promise<Linked> {
  const { name, url } = link;
  check(link);
  // Before anyone is contacted, the daemon refuses an agent, and a project that is in no room.
  if (requester.caller.role === 'human') await callDaemon(requester, 'who', {});
  else await callDaemon(requester, 'link', { name, url });
  const { card, client } = await reach(link, AbortSignal.timeout(CARD_TIMEOUT_MS)).catch((error: unknown) => {
    if (!(error instanceof NexscopeError)) throw error;
    throw new NexscopeError(error.code, `${quoteInline(url)} was not linked. ${error.message}`, { cause: error });
  });
  await callDaemon(requester, 'link', link);
  return {
    name,
    url,
    member: await awaitSeat(requester, name),
    title: String(card.name ?? name).slice(0, 80),
    protocolVersion: client.protocolVersion,
    streaming: card.capabilities?.streaming === true,
  };
}
