// Turns a closed connection into an error with a next step. Text that the relay sent is never repeated.
import { CLOSE, errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { NAME_RULE } from '@nexscope/protocol/names';

export interface Disconnect {
  url: string;
  name: string;
  sealed: boolean;
  proxy?: string;
  closeCode: number;
  /** The code of the error frame that came before the close. */
  wireCode?: string;
  /** The status with which a server or a proxy refused the WebSocket upgrade. */
  httpStatus?: number;
  error?: Error;
}

/** The relay was not reached, which may be temporary. */
export const UNREACHABLE = 'relay_unreachable';

function explainError({ url: relay, proxy, httpStatus: status }: Disconnect, error: Error): NexscopeError {
  const url = proxy ? `${relay} (through the proxy ${proxy})` : relay;
  const code = errorCode(error) ?? '';
  if (/ALTNAME|CERT_HAS_EXPIRED|CERT_NOT_YET_VALID/.test(code)) {
    const fault = code.includes('ALTNAME') ? 'is for another name' : "is out of date by this machine's clock";
    const next = "Check relayUrl, or ask the relay's owner for a new certificate.";
    return new NexscopeError('tls_untrusted', `The certificate of ${url} ${fault} (${code}). ${next}`);
  }
  if (/CERT|SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(code)) {
    const next = 'If it comes from a company CA, set NODE_EXTRA_CA_CERTS to that CA\'s file, and run "nexscope start".';
    return new NexscopeError('tls_untrusted', `The certificate of ${url} is not trusted (${code}). ${next}`);
  }
  if (code === 'EPROTO' || code.startsWith('ERR_SSL')) {
    return new NexscopeError('tls_failed', `${url} does not speak TLS (${code}). If it is meant not to, use ws://.`);
  }
  if (status === 407)
    return new NexscopeError(
      'bad_proxy',
      `The proxy ${proxy} wants a login. Put it in HTTPS_PROXY, as http://USER:PASSWORD@HOST:PORT.`,
    );
  if (status && status < 500 && status !== 429) {
    const next = 'Check relayUrl, and that any proxy in between passes WebSockets on.';
    return new NexscopeError('not_a_relay', `${url} answered with HTTP ${status}, and not as a relay. ${next}`);
  }
  // With a proxy, the only address that this machine looks up and connects to is the proxy's.
  if (proxy && /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH)$/.test(code)) {
    const next = 'Mend HTTPS_PROXY (HTTP_PROXY for ws://), or add the relay to NO_PROXY, and run "nexscope start".';
    return new NexscopeError(UNREACHABLE, `The proxy ${proxy} does not answer (${code}). ${next}`);
  }
  const cause = status ? `HTTP ${status}` : code || errorMessage(error);
  const next = 'Start one there with "nexscope relay", or mend relayUrl (NEXSCOPE_RELAY_URL).';
  return new NexscopeError(UNREACHABLE, `No relay answers at ${url} (${cause}). ${next}`);
}

export function explainDisconnect(disconnect: Disconnect): NexscopeError {
  const { url, name, sealed, closeCode, wireCode, error } = disconnect;
  if (sealed && closeCode === CLOSE.unauthorized && wireCode !== 'version_mismatch') {
    const next = `Ask the room's owner for a new invite, and run "nexscope join" with it.`;
    if (wireCode === 'revoked')
      return new NexscopeError(
        wireCode,
        `${name}'s invite was revoked, or replaced by a rekey. ${next} If that is refused too, the owner's data is from an older backup, and they must run "nexscope room rekey".`,
      );
    if (wireCode === 'expired') return new NexscopeError('invite_expired', `${name}'s invite has expired. ${next}`);
    const cause = `The relay at ${url} refused the room's token (1008).`;
    return new NexscopeError(
      'bad_room_token',
      `${cause} Its NEXSCOPE_SECRET must be the one that the room is made with, and the invite must be whole.`,
    );
  }
  if (wireCode === 'version_mismatch') {
    return new NexscopeError(
      wireCode,
      `The relay at ${url} speaks another version. Update it, or run "nexscope update".`,
    );
  }
  switch (closeCode) {
    case CLOSE.unauthorized:
      return new NexscopeError(
        'unauthorized',
        `The relay at ${url} refused the token (1008). Ask its owner for the token, put it in config.json or ` +
          'NEXSCOPE_TOKEN, and run "nexscope start".',
      );
    case CLOSE.nameTaken:
      return new NexscopeError(
        'name_taken',
        `The name ${name} is already taken in this room (4009). Choose another with "nexscope start -n NAME", or stop the other.`,
      );
    case CLOSE.invalidName:
      return new NexscopeError('invalid_name', `The relay refused the name ${name} (4012). ${NAME_RULE}`);
    case CLOSE.roomFull:
      return new NexscopeError('room_full', "The room is full. Ask the relay's owner to raise NEXSCOPE_MAX_USERS.");
    case CLOSE.replaced:
      return new NexscopeError(
        'replaced',
        `Another machine joined as ${name} with this member's identity. Give each machine a name of its own.`,
      );
    default:
      if (error) return explainError(disconnect, error);
      return new NexscopeError(UNREACHABLE, `The connection to ${url} was lost (${closeCode}). Trying again.`);
  }
}
