import { NexscopeError } from '@nexscope/protocol/errors';

export interface NatsAddress {
  /** Each as `HOST:PORT`, with no credentials, so they are safe to log. */
  servers: string[];
  tls: boolean;
  credentials: { user?: string; pass?: string; token?: string };
}

/** Reads `nats://[USER:PASSWORD@|TOKEN@]HOST[:PORT]`, or several with commas. No error quotes the value. */
export function parseNatsUrl(value: string): NatsAddress {
  try {
    const urls = value.split(',').map((part) => new URL(part.trim()));
    for (const { protocol, hostname, pathname, search, hash } of urls) {
      if (!/^(nats|tls):$/.test(protocol) || !hostname || pathname.length > 1 || search || hash) throw new TypeError();
    }
    const { username = '', password = '' } = urls.find((url) => url.username) ?? {};
    const [user, pass] = [decodeURIComponent(username), decodeURIComponent(password)];
    return {
      servers: urls.map(({ hostname, port }) => `${hostname}:${port || 4222}`),
      tls: urls.some(({ protocol }) => protocol === 'tls:'),
      credentials: pass ? { user, pass } : { token: user || undefined },
    };
  } catch {
    throw new NexscopeError(
      'bad_setting',
      'NEXSCOPE_NATS_URL is not a NATS address. Write it as nats://HOST:4222 or tls://USER:PASSWORD@HOST:4222, ' +
        'with commas between servers, and percent-encode any punctuation in the password.',
    );
  }
}
