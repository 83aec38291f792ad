// Reads the name, credentials, capabilities and client address from an HTTP request.
import type { IncomingMessage } from 'node:http';
import { CAPS_HEADER, RESUME_HEADER, WIRE_VERSION } from '@nexscope/protocol/frames';
import { clientAddress, type TrustedProxies } from '../util/client-address.ts';
import { HashedSecret } from './hashed-secret.ts';

const MAX_CAPS = 16;
const CAP_PATTERN = /^[\w.:/-]{1,32}$/;

/** What a client claims when it connects. None of it is checked yet, and it holds credentials: never log it. */
export interface Handshake {
  name: string;
  /** From the URL. It can open only the shared room. */
  token: string;
  /** From the `Authorization` header. */
  bearer: string | undefined;
  version: string;
  caps: string[];
  resumeKey: HashedSecret | undefined;
  /** The client's address. Behind a trusted proxy it comes from `X-Forwarded-For`. */
  address: string;
}

/** Splits by hand, because `new URL` throws on some targets that the HTTP parser accepts. */
export function requestTarget({ url = '' }: IncomingMessage): { path: string; query: string } {
  const mark = url.indexOf('?');
  return mark < 0 ? { path: url, query: '' } : { path: url.slice(0, mark), query: url.slice(mark + 1) };
}

function readCaps(header: string): string[] {
  const words = header.split(',').map((word) => word.trim());
  return [...new Set(words.filter((word) => CAP_PATTERN.test(word)))].slice(0, MAX_CAPS);
}

export function readBearer({ headers }: IncomingMessage): string | undefined {
  return /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1];
}

export function readAddress({ socket, headers }: IncomingMessage, trusted: TrustedProxies | undefined): string {
  return clientAddress(socket.remoteAddress, String(headers['x-forwarded-for'] ?? ''), trusted);
}

export function readHandshake(request: IncomingMessage, trusted: TrustedProxies | undefined): Handshake {
  const { headers } = request;
  const query = new URLSearchParams(requestTarget(request).query);
  const resume = String(headers[RESUME_HEADER] ?? '');
  return {
    name: query.get('name') ?? '',
    token: query.get('token') ?? '',
    bearer: readBearer(request),
    version: query.get('v') ?? WIRE_VERSION,
    caps: readCaps(String(headers[CAPS_HEADER] ?? '')),
    resumeKey: resume === '' ? undefined : new HashedSecret(resume),
    address: readAddress(request, trusted),
  };
}
