// Core NATS may drop a message, and limits its size. So all that goes from one relay to another is cut into
// numbered pieces, and a missing number is made known at both ends.
import type { NatsConnection, Subscription } from '@nats-io/transport-node';
import { KIB } from '@nexscope/protocol/limits';
import type { Answer, Note } from './peer-messages.ts';

/** A relay's id is a UUID. A piece begins with its sender's, then has its number and its flags. */
const ID_BYTES = 36;
const FLAGS_AT: number = ID_BYTES + 6;
const HEAD_BYTES: number = FLAGS_AT + 1;
const FIRST = 1;
const LAST = 2;
const MAX_PIECE_BYTES: number = 512 * KIB;
const NOTHING: Buffer = Buffer.alloc(0);

/** An empty one is a pulse, which shows up the loss of the last piece before it. */
interface Envelope {
  note?: Note;
  question?: number;
  answer?: [question: number, names: string[]];
  broken?: true;
}

interface Link {
  sent: number;
  received: number;
  pieces: Buffer[] | undefined;
  questions: Map<number, (names: string[] | undefined) => void>;
}

export interface LinkEvents {
  onNote(relay: string, note: Note, data: Buffer, answer: Answer): void;
  /** Something to or from this relay may have been lost. */
  onBreak(relay: string): void;
  onError(error: unknown): void;
}

export class Links {
  private readonly links: Map<string, Link> = new Map();
  private readonly dead: Set<string> = new Set();
  private readonly subscription: Subscription;
  private asked = 0;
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

  tell(relay: string, note: Note, data?: Buffer): void {
    this.send(relay, { note }, data);
  }

  /** Resolves to nothing if the link breaks first, or the relay is dead. */
  ask(relay: string, note: Note, data?: Buffer): Promise<string[] | undefined> {
    return new Promise((resolve) => {
      const link = this.linkTo(relay);
      if (!link) return resolve(undefined);
      link.questions.set(++this.asked, resolve);
      this.send(relay, { note, question: this.asked }, data);
    });
  }

  /** Asks until the relay answers or is dead. */
  async insist(relay: string, note: () => Note): Promise<void> {
    let answered = false;
    while (!answered && this.linkTo(relay)) answered = (await this.ask(relay, note())) !== undefined;
  }

  pulse(): void {
    for (const relay of this.peers) this.send(relay, {});
  }

  /** Has both ends start afresh. If this word is lost too, the other end finds the gap. */
  break(relay: string): void {
    this.send(relay, { broken: true });
    this.giveUp(relay);
    this.events.onBreak(relay);
  }

  /** For good: a relay that comes back has a new id. */
  bury(relay: string): void {
    this.giveUp(relay);
    this.links.delete(relay);
    this.dead.add(relay);
  }

  close(): void {
    this.closed = true;
    this.subscription.unsubscribe();
    for (const relay of this.peers) this.bury(relay);
  }

  private giveUp(relay: string): void {
    const questions = this.links.get(relay)?.questions;
    for (const resolve of questions?.values() ?? []) resolve(undefined);
    questions?.clear();
  }

  private linkTo(relay: string): Link | undefined {
    if (this.closed || this.dead.has(relay)) return undefined;
    const link = this.links.get(relay) ?? { sent: 0, received: 0, pieces: undefined, questions: new Map() };
    this.links.set(relay, link);
    return link;
  }

  private send(relay: string, envelope: Envelope, data: Buffer = NOTHING): void {
    const link = this.linkTo(relay);
    if (!link || this.nats.isClosed()) return;
    const whole = Buffer.concat([Buffer.from(`${JSON.stringify(envelope)}\n`), data]);
    const step = Math.min(this.nats.info?.max_payload ?? MAX_PIECE_BYTES, MAX_PIECE_BYTES) - HEAD_BYTES;
    for (let at = 0; at < whole.length; at += step) {
      const head = Buffer.allocUnsafe(HEAD_BYTES);
      head.write(this.id, 'latin1');
      head.writeUIntBE(++link.sent, ID_BYTES, 6);
      head[FLAGS_AT] = (at === 0 ? FIRST : 0) | (at + step >= whole.length ? LAST : 0);
      this.nats.publish(`nexscope.relay.${relay}`, Buffer.concat([head, whole.subarray(at, at + step)]));
    }
  }

  private receive(piece: Buffer): void {
    const relay = piece.toString('latin1', 0, ID_BYTES);
    const number = piece.readUIntBE(ID_BYTES, 6);
    const flags = piece.readUInt8(FLAGS_AT);
    const link = this.linkTo(relay);
    if (!link || number <= link.received) return;
    const gap = number > link.received + 1;
    link.received = number;
    if (gap) {
      link.pieces = undefined;
      this.break(relay);
    }
    if (flags & FIRST) link.pieces = [];
    link.pieces?.push(piece.subarray(HEAD_BYTES));
    if (!(flags & LAST) || !link.pieces) return;
    const whole = Buffer.concat(link.pieces);
    link.pieces = undefined;
    this.open(relay, link, whole);
  }

  private open(relay: string, link: Link, whole: Buffer): void {
    const end = whole.indexOf('\n');
    const { note, question, answer, broken }: Envelope = JSON.parse(whole.toString('utf8', 0, end));
    if (broken) {
      this.giveUp(relay);
      this.events.onBreak(relay);
    } else if (answer) {
      link.questions.get(answer[0])?.(answer[1]);
      link.questions.delete(answer[0]);
    } else if (note) {
      this.events.onNote(relay, note, whole.subarray(end + 1), (names) => {
        if (question !== undefined) this.send(relay, { answer: [question, names] });
      });
    }
  }
}
