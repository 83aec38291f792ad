// Prepares a connection to the relay: its address, proxy, TLS options and credentials.
import { readFileSync } from 'node:fs';
import { type ConnectionOptions, checkServerIdentity, rootCertificates } from 'node:tls';
import { NETWORK_VARIABLE } from '@nexscope/client/caller';
import type { RoomCredentials } from '@nexscope/project/join-record';
import { type LocalRelay, localRelayLock, readLocalRelay } from '@nexscope/project/local-relay-record';
import { LOCAL_RELAY } from '@nexscope/project/relay-address';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { CAP, CAPS_HEADER, RESUME_HEADER, WIRE_VERSION } from '@nexscope/protocol/frames';
import { type Launched, launchInBackground } from '@nexscope/system/background-process';
import { lockHolder } from '@nexscope/system/process-lock';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { getProxyForUrl } from 'proxy-from-env';
import { type ClientOptions, WebSocket } from 'ws';
import { type Clock, sleep } from '../util/clock.ts';

const LOCAL_RELAY_TIMEOUT_MS = 30_000;

/** Where to connect, and as whom. */
export interface Target {
  relayUrl: string;
  token: string;
  name: string;
  resumeKey: string;
  /** For a sealed room. */
  room?: RoomCredentials;
  signingKey?: string;
  /** The proxy and CA variables of whoever joined. */
  network?: Record<string, string>;
}

export interface Route {
  /** Holds no secret. */
  url: string;
  /** The host of the proxy on the way, if any. */
  proxy?: string;
  open(caps: string[]): WebSocket;
}

function trustedAuthorities({ NODE_EXTRA_CA_CERTS, SSL_CERT_FILE }: Record<string, string>): string[] | undefined {
  const extra = [NODE_EXTRA_CA_CERTS, SSL_CERT_FILE].flatMap((path) => {
    try {
      return path ? readFileSync(path, 'utf8') : [];
    } catch (cause) {
      const next = 'Mend NODE_EXTRA_CA_CERTS or SSL_CERT_FILE, and run "nexscope start".';
      throw new NexscopeError('bad_ca_file', `The CA file ${path} cannot be read (${errorCode(cause)}). ${next}`, {
        cause,
      });
    }
  });
  return extra.length > 0 ? [...rootCertificates, ...extra] : undefined;
}

/** As for any HTTP client, wss:// goes through HTTPS_PROXY and ws:// through HTTP_PROXY, unless NO_PROXY says not. */
function proxyFor(url: string, network: Record<string, string>): URL | undefined {
  // proxy-from-env reads only `process.env`, which the daemon inherited from whichever process restarted it.
  for (const key of Object.keys(process.env)) if (NETWORK_VARIABLE.test(key)) delete process.env[key];
  Object.assign(process.env, network);
  const proxy = getProxyForUrl(url.replace(/^ws/, 'http'));
  if (proxy === '') return undefined;
  // With no scheme the library assumes that of the target, but such a proxy speaks plain HTTP.
  const typed = Object.values(network).includes(proxy) ? proxy : proxy.replace(/^https:/, 'http:');
  if (/^https?:/i.test(typed) && URL.canParse(typed)) return new URL(typed);
  throw new NexscopeError(
    'bad_proxy',
    'The proxy is not an http:// or https:// address. Mend HTTPS_PROXY, or add the relay to NO_PROXY.',
  );
}

/** Finds this user's relay on loopback, and starts it if none runs. */
async function ensureLocalRelay(clock: Clock): Promise<LocalRelay> {
  let launched: Launched | undefined;
  try {
    for (const began = clock.now(); clock.now() - began < LOCAL_RELAY_TIMEOUT_MS; await sleep(clock, 15)) {
      const relay = readLocalRelay();
      if (relay) return relay;
      if (launched?.ended instanceof Error) throw launched.ended;
      if (lockHolder(localRelayLock()) === undefined && (!launched || launched.ended)) {
        launched = launchInBackground(['local-relay']);
      }
    }
  } finally {
    launched?.detach();
  }
  throw new NexscopeError('local_relay_failed', 'The local relay did not come up. Run "nexscope doctor".');
}

export async function dial(target: Target, clock: Clock): Promise<Route> {
  const { name, room, resumeKey, network = {} } = target;
  const local = target.relayUrl === LOCAL_RELAY;
  const { url, token } = local ? await ensureLocalRelay(clock) : { url: target.relayUrl, token: target.token };
  const proxy = local ? undefined : proxyFor(url, network);
  const ca = url.startsWith('wss:') || proxy?.protocol === 'https:' ? trustedAuthorities(network) : undefined;
  const query = new URLSearchParams({ name, ...(!room && { token }), v: WIRE_VERSION });
  // In a tunnel, a relay that is named by its IP address would have its certificate checked against the proxy's name.
  const host = new URL(url).hostname.replace(/^\[|\]$/g, '');
  const tls: ConnectionOptions = {
    ca,
    checkServerIdentity: (_, certificate) => checkServerIdentity(host, certificate),
  };
  const options: ClientOptions = {
    ...(tls as ClientOptions),
    agent: proxy && new HttpsProxyAgent(proxy, { ca }),
    perMessageDeflate: false,
  };
  const credentials = { [RESUME_HEADER]: resumeKey, ...(room && { authorization: `Bearer ${room.token}` }) };
  return {
    url,
    proxy: proxy?.host,
    open: (caps) =>
      new WebSocket(`${url}?${query}`, {
        ...options,
        headers: { ...credentials, [CAPS_HEADER]: [CAP.signals, CAP.receipts, ...caps].join() },
      }),
  };
}
