export const LOCAL_RELAY = 'local';

function isLoopback(hostname: string): boolean {
  return /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\]|0\.0\.0\.0)$/i.test(hostname);
}

/** The WebSocket URL that a typed relay address means, or nothing if it is not an address. */
export function normalizeRelayUrl(typed: string): string | undefined {
  const address = typed.trim();
  if (address.toLowerCase() === LOCAL_RELAY) return LOCAL_RELAY;
  const [, scheme, rest = ''] = /^(?:([a-z]+):\/\/)?(\S*)$/i.exec(address) ?? [];
  if (scheme && !/^(ws|http)s?$/i.test(scheme)) return undefined;
  if (rest.startsWith('/') || !URL.canParse(`ws://${rest}`)) return undefined;
  const secure = scheme ? /^(ws|http)s$/i.test(scheme) : !isLoopback(new URL(`ws://${rest}`).hostname);
  const url = new URL(`${secure ? 'wss' : 'ws'}://${rest}`);
  if (url.username || url.search) return undefined;
  const path = url.pathname.replace(/\/+$/, '');
  return `${url.protocol}//${url.host}${path.endsWith('/ws') ? path : `${path}/ws`}`;
}

export function plainTextWarnings(relayUrl: string): string[] {
  if (!relayUrl.startsWith('ws:') || isLoopback(new URL(relayUrl).hostname)) return [];
  return [
    `${relayUrl} has no TLS, so the token crosses the network unencrypted. Give the relay a certificate, and use wss://.`,
  ];
}
