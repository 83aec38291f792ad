// Several relays as one. This file keeps the connection to NATS and proves life. Nothing in this folder is loaded
// unless NEXSCOPE_NATS_URL is set.
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, type NatsConnection } from '@nats-io/transport-node';
import { CLOSE, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import type { Logger } from 'pino';
import type { Settings } from '../config/options.ts';
import type { Member } from '../connection/member.ts';
import type { Room } from '../rooms/room.ts';
import type { Applicant, Backing } from '../rooms/room-registry.ts';
import { OUT_OF_REACH, Term } from './cluster-node.ts';
import { SharedFloors } from './cluster-revocations.ts';
import { openBuckets, revisionOf } from './kv-buckets.ts';
import { parseNatsUrl } from './nats-url.ts';

/** The TTL of a proof of life, unless the bucket exists with another. */
const LIFE_MS = 9000;
const BEATS_PER_LIFE = 9;
/** A relay drops its members this far into its last proof, well before the others see that expire. */
const TRUSTED_SHARE: number = 2 / 3;

class Cluster implements Backing {
  readonly revocations: SharedFloors = new SharedFloors(async (room) => {
    if (!this.term) throw new Error(OUT_OF_REACH);
    await this.term.publishFloors(room);
  });
  onRevoked?: (member: Member) => void;
  private term: Term | undefined;
  private beginning: Promise<void> | undefined;
  private connected = true;
  private closed = false;
  private deadline: NodeJS.Timeout | undefined;
  private nextBeat: NodeJS.Timeout | undefined;

  constructor(
    private readonly nats: NatsConnection,
    private readonly settings: Settings,
    private readonly logger: Logger,
  ) {}

  get rooms(): ReadonlyMap<string, Room> {
    return this.term?.rooms ?? new Map();
  }

  get trouble(): string | undefined {
    return this.connected && this.term ? undefined : OUT_OF_REACH;
  }

  async start(): Promise<void> {
    this.follow().catch((error: unknown) => this.report(error));
    await this.beginTerm();
    this.schedule();
  }

  admit(applicant: Applicant): void {
    if (this.connected && this.term) this.term.admit(applicant);
    else applicant.dismiss(CLOSE.tryLater, OUT_OF_REACH);
  }

  unseat(_room: Room, member: Member): void {
    this.term?.unseat(member);
  }

  async close(): Promise<void> {
    const { term } = this;
    this.closed = true;
    clearTimeout(this.nextBeat);
    this.endTerm();
    if (term && this.connected) {
      // Frees this relay's names at once.
      const resigned = term.buckets.life.delete(term.id).catch((error: unknown) => this.report(error));
      await Promise.race([resigned, sleep(this.settings.closeGraceMs, undefined, { ref: false })]);
    }
    await this.nats.close();
  }

  private report(error: unknown): void {
    if (!this.closed) this.logger.warn({ cause: errorMessage(error) }, 'an exchange with NATS failed');
  }

  private async follow(): Promise<void> {
    for await (const status of this.nats.status()) {
      if (status.type === 'error') this.report(status.error);
      else if (status.type === 'disconnect' && this.connected) {
        this.connected = false;
        this.logger.warn(OUT_OF_REACH);
      } else if (status.type === 'reconnect') {
        this.connected = true;
        this.logger.info('NATS is back');
        for (const relay of this.term?.links.peers ?? []) this.term?.links.break(relay);
      }
    }
  }

  private async beginTerm(): Promise<void> {
    const { nats, settings, logger, revocations: floors } = this;
    const onRevoked = (member: Member): void => this.onRevoked?.(member);
    const onError = (error: unknown): void => this.report(error);
    const term = new Term({ nats, settings, logger, floors, onRevoked, onError }, await openBuckets(nats, LIFE_MS));
    const askedAt = performance.now();
    try {
      await term.buckets.life.put(term.id, '');
    } catch (error) {
      term.end();
      throw error;
    }
    if (this.closed) return;
    this.term = term;
    this.trust(term, askedAt);
    logger.info({ relay: term.id }, 'joined the other relays');
  }

  private endTerm(): void {
    const { term } = this;
    this.term = undefined;
    clearTimeout(this.deadline);
    if (term && !this.closed) this.logger.error('could not prove life to the other relays, so dropped all members');
    term?.end();
  }

  /** Counts from when the proof was sent, which is before NATS began to count. */
  private trust(term: Term, askedAt: number): void {
    if (this.term !== term) return;
    clearTimeout(this.deadline);
    this.deadline = setTimeout(() => this.endTerm(), askedAt + term.buckets.lifeMs * TRUSTED_SHARE - performance.now());
  }

  /** A beat does not wait for the last one, whose request may have been lost. */
  private schedule(): void {
    this.nextBeat = setTimeout(
      () => {
        this.schedule();
        if (this.connected) this.beat().catch((error: unknown) => this.report(error));
      },
      (this.term?.buckets.lifeMs ?? LIFE_MS) / BEATS_PER_LIFE,
    );
  }

  private async beat(): Promise<void> {
    const { term } = this;
    if (!term) {
      this.beginning ??= this.beginTerm().finally(() => {
        this.beginning = undefined;
      });
      return this.beginning;
    }
    const { life } = term.buckets;
    const askedAt = performance.now();
    term.links.pulse();
    const revision = await revisionOf(life, term.id);
    if (this.term !== term) return;
    if (revision === undefined) return this.endTerm();
    // Conditional, so that an id which has expired never comes back.
    await life.update(term.id, '', revision);
    this.trust(term, askedAt);
    for (const relay of term.links.peers) {
      if ((await revisionOf(life, relay)) === undefined) term.sever(relay, true);
    }
    await term.mend();
  }
}

/** Throws a NexscopeError if NATS cannot be reached or used. */
export async function joinCluster(url: string, settings: Settings, logger: Logger): Promise<Backing> {
  const { servers, tls, credentials } = parseNatsUrl(url);
  let nats: NatsConnection | undefined;
  try {
    nats = await connect({
      servers,
      ...credentials,
      ...(tls ? { tls: {} } : {}),
      name: 'nexscope-relay',
      timeout: 5000,
      pingInterval: 2000,
      maxReconnectAttempts: -1,
      reconnectTimeWait: 250,
      ignoreAuthErrorAbort: true,
    });
    const cluster = new Cluster(nats, settings, logger);
    await cluster.start();
    return cluster;
  } catch (error) {
    await nats?.close();
    const problem = `The relay cannot use NATS at ${servers.join(', ')} (${errorMessage(error)}).`;
    const advice = 'Check NEXSCOPE_NATS_URL, and that nats-server runs with JetStream (-js).';
    throw new NexscopeError('nats_unreachable', `${problem} ${advice}`);
  }
}
