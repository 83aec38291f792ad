// Finds a client's IP address, also behind proxies, and the network that the rate limits count it under.
import { BlockList, isIP } from 'node:net';

/** The proxies whose `X-Forwarded-For` counts: those at these addresses, or this many of the nearest hops. */
export type TrustedProxies = BlockList | number;

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

/** Reads `127.0.0.1, 10.0.0.0/8, ::1`, or a count of hops. Returns undefined for anything else. */
export function parseTrustedProxies(text: string): TrustedProxies | undefined {
  if (/^\d$/.test(text)) return Number(text);
  const list = new BlockList();
  for (const entry of text.split(/[\s,]+/).filter(Boolean)) {
    const [, address = '', bits] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
    const width = isIP(address) === 6 ? 128 : 32;
    if (!isIP(address) || Number(bits ?? width) > width) return undefined;
    list.addSubnet(address, Number(bits ?? width), familyOf(address));
  }
  return list;
}

/** The eight groups of a valid IPv6 address, however it is spelt. */
function groupsOf(address: string): number[] {
  const [head = [], tail = []] = new URL(`http://[${address}]`).hostname
    .slice(1, -1)
    .split('::')
    .map((half) => half.split(':').filter(Boolean));
  const zeros: string[] = Array(8 - head.length - tail.length).fill('0');
  return [...head, ...zeros, ...tail].map((group) => Number.parseInt(group, 16));
}

/** Strips a port, brackets and a zone, and unwraps IPv4 from IPv6. Returns undefined if it is not an address. */
function normalise(text: string): string | undefined {
  const address = text
    .trim()
    .replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2')
    .replace(/%.*/, '');
  if (isIP(address) !== 6) return isIP(address) ? address : undefined;
  const groups = groupsOf(address);
  if (groups.slice(0, 6).join() !== '0,0,0,0,0,65535') return address;
  return groups
    .slice(6)
    .flatMap((group) => [group >> 8, group & 255])
    .join('.');
}

/** Each proxy appends the address that it saw, so the header is read from its end up to the first untrusted hop. */
export function clientAddress(peer: string | undefined, forwardedFor: string, trusted: TrustedProxies = 0): string {
  const trusts = (address: string, hop: number): boolean =>
    typeof trusted === 'number' ? hop < trusted : trusted.check(address, familyOf(address));
  const chain = forwardedFor.split(',');
  let address = normalise(peer ?? '');
  for (let hop = 0; address && trusts(address, hop); hop++) {
    const next = normalise(chain.pop() ?? '');
    if (!next) break;
    address = next;
  }
  return address ?? 'unknown';
}

/** What the limits count as one address. One IPv6 subscriber has a whole /64 to choose from. */
export function networkOf(address: string): string {
  return isIP(address) === 6 ? groupsOf(address).slice(0, 4).join(':') : address;
}
