// The HTTP side: paths, tokens and bounds. The SDK's routers speak the protocol.
import { AgentCard } from '@a2a-js/sdk';
import { agentCardHandler, jsonRpcHandler, restHandler } from '@a2a-js/sdk/server/express';
import { formatBytes } from '@nexscope/protocol/limits';
import express, {
  type ErrorRequestHandler,
  type Express,
  type Request,
  type RequestHandler,
  type Response,
} from 'express';
import { cardOf } from './card.ts';
import type { Handler, Visit } from './handler.ts';
import { BOUNDS } from './limits.ts';
import type { Room } from './room.ts';
import { digest } from './task-store.ts';

const HEARTBEAT_MS = 15_000;
const CARD_PATHS: string[] = ['/.well-known/agent-card.json', '/.well-known/agent.json'];

export interface Parts {
  handler: Handler;
  room: Room;
  tokens: string[];
  pushes: boolean;
  warn(line: string): void;
}

function refuse(response: Response, code: number, status: string, message: string): void {
  response.status(code).json({ error: { code, status, message } });
}

function notFound(_request: Request, response: Response): void {
  refuse(response, 404, 'NOT_FOUND', `No such agent or path. A card is at /agents/NAME${CARD_PATHS[0]}.`);
}

/** Lets in a known token, for so many requests at a time. */
function admission(tokens: string[]): RequestHandler {
  // Only digests are compared, so the time that it takes tells nothing of a token.
  const open = new Map(tokens.map((token) => [digest(token), 0]));
  return (request, response, next) => {
    const userName = digest(/^Bearer +(\S+)$/i.exec(request.header('authorization') ?? '')?.[1]);
    const count = open.get(userName);
    if (count === undefined) {
      response.setHeader('WWW-Authenticate', 'Bearer');
      return refuse(
        response,
        401,
        'UNAUTHENTICATED',
        'The token is missing or wrong. Send "Authorization: Bearer TOKEN".',
      );
    }
    if (count >= BOUNDS.requests)
      return refuse(response, 429, 'RESOURCE_EXHAUSTED', `You have ${count} open requests and streams. Close one.`);
    open.set(userName, count + 1);
    const gone = new AbortController();
    // A human may take hours, and clients give up on a silent stream.
    const heartbeat = setInterval(() => {
      const streams = String(response.getHeader('content-type')).startsWith('text/event-stream');
      if (streams && !response.writableEnded) response.write(':\n\n');
    }, HEARTBEAT_MS);
    response.once('close', () => {
      clearInterval(heartbeat);
      open.set(userName, (open.get(userName) ?? 1) - 1);
      gone.abort();
    });
    const visit: Visit = { isAuthenticated: true, userName, member: response.locals.member, gone: gone.signal };
    response.locals.visit = visit;
    next();
  };
}

export function gatewayApp({ handler, room, tokens, pushes, warn }: Parts): Express {
  const legacyCompat = { enabled: true };
  const userBuilder = async (request: Request): Promise<Visit> => request.res?.locals.visit;
  const options = { requestHandler: handler, userBuilder, legacyCompat };

  const member: RequestHandler = (request, response, next) => {
    response.locals.member = request.params.member ?? room.name;
    if (room.members.includes(response.locals.member)) next();
    else notFound(request, response);
  };
  const serveCard: RequestHandler = (request, response, next) => {
    const scheme = request.header('x-forwarded-proto') === 'https' ? 'https' : 'http';
    const card = cardOf(response.locals.member, `${scheme}://${request.header('host')}`, pushes);
    // For 1.0 the SDK's handler would send its own form of a security scheme, which is not the specification's.
    if (request.header('a2a-version')?.startsWith('1.')) response.vary('A2A-Version').json(AgentCard.toJSON(card));
    else
      agentCardHandler({ agentCardProvider: async () => card, legacyCompat, cache: { maxAge: 0 } })(
        request,
        response,
        next,
      );
  };
  const failed: ErrorRequestHandler = (error, request, response, _next) => {
    if (error.status === 413) {
      const message = `A request may have ${formatBytes(BOUNDS.bodyBytes)}. Send less.`;
      return refuse(response, 413, 'INVALID_ARGUMENT', message);
    }
    if (error.type === 'entity.parse.failed' && !/\/rest\//.test(request.path))
      return void response.json({
        jsonrpc: '2.0',
        id: null,
        error: { code: -32700, message: 'The body is not JSON.' },
      });
    if (error.status < 500) return refuse(response, error.status, 'INVALID_ARGUMENT', 'The request cannot be read.');
    warn(`A request failed. ${error.message}`);
    refuse(response, 500, 'INTERNAL', "The request failed. The gateway's log says why.");
  };

  const agent = express
    .Router({ mergeParams: true })
    .use(member)
    .use(CARD_PATHS, serveCard)
    .use(admission(tokens))
    .use(express.json({ limit: BOUNDS.bodyBytes, type: ['application/json', 'application/a2a+json'] }))
    .use('/rest', restHandler(options), notFound)
    .use(jsonRpcHandler(options), notFound);
  return express().disable('x-powered-by').use('/agents/:member', agent).use(agent).use(failed);
}
