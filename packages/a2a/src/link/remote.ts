// Finds an outside agent by its card, and makes a client for it. Errors here reach the room, so none holds the URL.
import type { AgentCard } from '@a2a-js/sdk';
import {
  type Client,
  ClientFactory,
  DefaultAgentCardResolver,
  JsonRpcTransportFactory,
  RestTransportFactory,
} from '@a2a-js/sdk/client';
import type { JoinRecord } from '@nexscope/project/join-record';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes, LIMITS } from '@nexscope/protocol/limits';

export type Link = NonNullable<JoinRecord['links']>[number];

export interface Remote {
  card: AgentCard;
  client: Client;
}

const CARD_PATHS: string[] = ['.well-known/agent-card.json', '.well-known/agent.json'];
/** The largest file in base64, and room to spare. */
const MAX_RESPONSE_BYTES: number = 1.5 * LIMITS.fileBytes;
const legacyCompat = { enabled: true };

function bounded(response: Response): Response {
  if (!response.body) return response;
  let bytes = 0;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, stream): void {
      bytes += chunk.length;
      if (bytes > MAX_RESPONSE_BYTES)
        throw new NexscopeError(
          'agent_too_large',
          `Its answer is over ${formatBytes(MAX_RESPONSE_BYTES)}. Ask for less.`,
        );
      stream.enqueue(chunk);
    },
  });
  return new Response(response.body.pipeThrough(counter), response);
}

/** The token goes to the linked origin alone, whatever the card names. `fetch` drops it when a redirect leaves. */
function fetchFor({ url, token }: Link): typeof fetch {
  return async (input, init) => {
    const home = new URL(input instanceof Request ? input.url : input).origin === new URL(url).origin;
    const headers = new Headers(init?.headers);
    if (token && home) headers.set('authorization', `Bearer ${token}`);
    const response = await fetch(input, { ...init, headers }).catch((error: Error) => {
      const why = init?.signal?.aborted ? 'no answer in time' : (errorCode(error.cause) ?? errorMessage(error.cause));
      throw new NexscopeError(
        'agent_unreachable',
        `It cannot be reached (${why}). Check that it runs at that address.`,
      );
    });
    if (response.status !== 401 && response.status !== 403) return bounded(response);
    await response.body?.cancel();
    const next =
      token && !home
        ? 'Its card names another origin, which gets no token. Link it by that origin.'
        : 'Link it with a valid token in NEXSCOPE_A2A_LINK_TOKEN.';
    throw new NexscopeError('agent_unauthorized', `It refused access (HTTP ${response.status}). ${next}`);
  };
}

function cardUrls(address: string): URL[] {
  const url = new URL(address);
  if (url.pathname.endsWith('.json')) return [url];
  return CARD_PATHS.map((path) => Object.assign(new URL(url), { pathname: url.pathname.replace(/\/?$/, `/${path}`) }));
}

const badCard = (cause: string, error?: unknown): NexscopeError =>
  new NexscopeError('bad_agent_card', `${cause} Link it by the address of an A2A agent, or of its card.`, {
    cause: error,
  });

async function fetchCard(link: Link, signal: AbortSignal): Promise<Response> {
  let status = 0;
  for (const url of cardUrls(link.url)) {
    const response = await fetchFor(link)(url, { headers: { 'A2A-Version': '1.0' }, signal });
    if (response.ok) return response;
    await response.body?.cancel();
    ({ status } = response);
    if (status !== 404) break;
  }
  throw badCard(`It gives no agent card (HTTP ${status}).`);
}

export async function reach(link: Link, signal: AbortSignal): Promise<Remote> {
  const options = { fetchImpl: fetchFor(link), legacyCompat };
  const cardResolver = new DefaultAgentCardResolver(options);
  const transports = [new JsonRpcTransportFactory(options), new RestTransportFactory(options)];
  const response = await fetchCard(link, signal);
  try {
    const card = cardResolver.normalizeAgentCard(await response.json());
    const client = await new ClientFactory({ transports, cardResolver }).createFromAgentCard(card);
    return { card, client };
  } catch (error) {
    throw badCard('What it gives is not an agent card that offers JSON-RPC or HTTP+JSON.', error);
  }
}
