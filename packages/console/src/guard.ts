// Who may use the console. No cookie is involved: a browser would send it to every other port on loopback.
import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { NexscopeError } from '@nexscope/protocol/errors';

export const SAFETY_HEADERS: Record<string, string> = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; base-uri 'none'; " +
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'",
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'x-dns-prefetch-control': 'off',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
};

const newSecret = (): string => randomBytes(32).toString('base64url');
const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
const bears = ({ headers }: IncomingMessage, secret: string): boolean =>
  timingSafeEqual(digest(headers.authorization ?? ''), digest(`Bearer ${secret}`));

/** Any port will do, because `ssh -L` may change it. The name is what DNS rebinding cannot forge. */
export function checkAddress({ headers: { host = '', origin } }: IncomingMessage): void {
  if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/.test(host) || (origin !== undefined && origin !== `http://${host}`))
    throw new NexscopeError('forbidden', 'The console answers only its own page. Open the address that it printed.');
}

export class Guard {
  readonly secret: string = newSecret();
  private ticket: { value: string; onUse(): void } | undefined;

  /** A stand-in for the secret that works once, for the browser's opener. */
  issueTicket(onUse: () => void): string {
    this.ticket = { value: newSecret(), onUse };
    return this.ticket.value;
  }

  /** Gives the secret, for itself or for the ticket. */
  exchange(request: IncomingMessage): string {
    const { ticket } = this;
    if (ticket && bears(request, ticket.value)) {
      this.ticket = undefined;
      ticket.onUse();
    } else this.check(request);
    return this.secret;
  }

  check(request: IncomingMessage): void {
    if (!bears(request, this.secret))
      throw new NexscopeError('locked', 'This page lacks the secret of this launch. Run "nexscope ui" for an address.');
  }
}
