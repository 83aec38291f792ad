// Ordered messages and requests between relays. Core NATS may drop a message, and limits its size. So each message is
// split into numbered fragments, and a gap in the numbers resets the link at both ends.
import type { NatsConnection, Subscription } from '@nats-io/transport-node';
import { KIB } from '@nexscope/protocol/limits';
import type { PeerMessage, Reply } from './peer-messages.ts';

/** A fragment's header has the sender's relay id (a UUID), a 6-byte sequence number, and one byte of flags. */
const ID_BYTES = 36;
const FLAGS_AT: number = ID_BYTES + 6;
const HEADER_BYTES: number = FLAGS_AT + 1;
const FIRST = 1;
const LAST = 2;
const MAX_FRAGMENT_BYTES: number = 512 * KIB;
const EMPTY: Buffer = Buffer.alloc(0);

/**
 * The JSON line that starts each message. Its keys are read by relays of other versions, so they cannot be renamed. An
 * empty one is a keepalive, whose sequence number reveals the loss of the fragment before it.
 */
interface Envelope {
  note?: PeerMessage;
  /** The request id, if a reply is expected. */
  question?: number;
  answer?: [question: number, names: string[]];
  /** Resets the link. */
  broken?: true;
}

interface Link {
  sent: number;
  received: number;
  fragments: Buffer[] | undefined;
  pendingRequests: Map<number, (names: string[] | undefined) => void>;
}

export interface LinkEvents {
  onMessage(relay: string, message: PeerMessage, data: Buffer, reply: Reply): void;
  /** Something to or from this relay may have been lost. */
  onReset(relay: string): void;
  onError(error: unknown): void;
}

export class PeerLinks {
  private readonly links: Map<string, Link> = new Map();
  private readonly removedPeers: Set<string> = new Set();
  private readonly subscription: Subscription;
  private lastRequestId = 0;
  private closed = false;

  constructor(
    private readonly nats: NatsConnection,
    private readonly id: string,
    readonly events: LinkEvents,
  ) {
    this.subscription = nats.subscribe(`nexscope.relay.${id}`, {
      callback: (error, message) => {
        try {
          if (error) throw error;
          this.receive(Buffer.from(message.data.buffer, message.data.byteOffset, message.data.length));
        } catch (fault) {
          events.onError(fault);
        }
      },
    });
  }

  get peers(): string[] {
    return [...this.links.keys()];
  }

  send(relay: string, message: PeerMessage, data?: Buffer): void {
    this.publish(relay, { note: message }, data);
  }

  /** Resolves to undefined if the link is reset before the reply, or the relay is dead. */
  request(relay: string, message: PeerMessage, data?: Buffer): Promise<string[] | undefined> {
    return new Promise((resolve) => {
      const link = this.linkTo(relay);
      if (!link) return resolve(undefined);
      link.pendingRequests.set(++this.lastRequestId, resolve);
      this.publish(relay, { note: message, question: this.lastRequestId }, data);
    });
  }

  /** Repeats the request until the relay replies or is dead. */
  async requestWithRetry(relay: string, message: () => PeerMessage): Promise<void> {
    let answered = false;
    while (!answered && this.linkTo(relay)) answered = (await this.request(relay, message())) !== undefined;
  }

  sendKeepalives(): void {
    for (const relay of this.peers) this.publish(relay, {});
  }

  /** Resets the link at both ends. If this message is lost too, the other end sees the gap and resets itself. */
  reset(relay: string): void {
    this.publish(relay, { broken: true });
    this.failPendingRequests(relay);
    this.events.onReset(relay);
  }

  /** Permanent: a relay that comes back has a new id. */
  removePeer(relay: string): void {
    this.failPendingRequests(relay);
    this.links.delete(relay);
    this.removedPeers.add(relay);
  }

  close(): void {
    this.closed = true;
    this.subscription.unsubscribe();
    for (const relay of this.peers) this.removePeer(relay);
  }

  private failPendingRequests(relay: string): void {
    const pendingRequests = this.links.get(relay)?.pendingRequests;
    for (const resolve of pendingRequests?.values() ?? []) resolve(undefined);
    pendingRequests?.clear();
  }

  private linkTo(relay: string): Link | undefined {
    if (this.closed || this.removedPeers.has(relay)) return undefined;
    const link = this.links.get(relay) ?? { sent: 0, received: 0, fragments: undefined, pendingRequests: new Map() };
    this.links.set(relay, link);
    return link;
  }

  private publish(relay: string, envelope: Envelope, data: Buffer = EMPTY): void {
    const link = this.linkTo(relay);
    if (!link || this.nats.isClosed()) return;
    const whole = Buffer.concat([Buffer.from(`${JSON.stringify(envelope)}\n`), data]);
    const step = Math.min(this.nats.info?.max_payload ?? MAX_FRAGMENT_BYTES, MAX_FRAGMENT_BYTES) - HEADER_BYTES;
    for (let at = 0; at < whole.length; at += step) {
      const head = Buffer.allocUnsafe(HEADER_BYTES);
      head.write(this.id, 'latin1');
      head.writeUIntBE(++link.sent, ID_BYTES, 6);
      head[FLAGS_AT] = (at === 0 ? FIRST : 0) | (at + step >= whole.length ? LAST : 0);
      this.nats.publish(`nexscope.relay.${relay}`, Buffer.concat([head, whole.subarray(at, at + step)]));
    }
  }

  private receive(fragment: Buffer): void {
    const relay = fragment.toString('latin1', 0, ID_BYTES);
    const sequence = fragment.readUIntBE(ID_BYTES, 6);
    const flags = fragment.readUInt8(FLAGS_AT);
    const link = this.linkTo(relay);
    if (!link || sequence <= link.received) return;
    const gap = sequence > link.received + 1;
    link.received = sequence;
    if (gap) {
      link.fragments = undefined;
      this.reset(relay);
    }
    if (flags & FIRST) link.fragments = [];
    link.fragments?.push(fragment.subarray(HEADER_BYTES));
    if (!(flags & LAST) || !link.fragments) return;
    const whole = Buffer.concat(link.fragments);
    link.fragments = undefined;
    this.dispatch(relay, link, whole);
  }

  private dispatch(relay: string, link: Link, whole: Buffer): void {
    const end = whole.indexOf('\n');
    const { note: message, question, answer: reply, broken }: Envelope = JSON.parse(whole.toString('utf8', 0, end));
    if (broken) {
      this.failPendingRequests(relay);
      this.events.onReset(relay);
    } else if (reply) {
      link.pendingRequests.get(reply[0])?.(reply[1]);
      link.pendingRequests.delete(reply[0]);
    } else if (message) {
      this.events.onMessage(relay, message, whole.subarray(end + 1), (names) => {
        if (question !== undefined) this.publish(relay, { answer: [question, names] });
      });
    }
  }
}
