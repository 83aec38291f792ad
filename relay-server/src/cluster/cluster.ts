// The RoomRegistry for several relays that act as one. This file keeps the connection to NATS, and renews this relay's
// liveness key. Nothing in this folder is loaded unless NEXSCOPE_NATS_URL is set.
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, type NatsConnection } from '@nats-io/transport-node';
import { CLOSE, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import type { Logger } from 'pino';
import type { Settings } from '../config/options.ts';
import type { Member } from '../connection/member.ts';
import type { Room } from '../rooms/room.ts';
import type { JoinRequest, RoomRegistry } from '../rooms/room-registry.ts';
import { ClusterNode, NATS_UNREACHABLE } from './cluster-node.ts';
import { ClusterRevocations } from './cluster-revocations.ts';
import { openBuckets, revisionOf } from './kv-buckets.ts';
import { parseNatsUrl } from './nats-url.ts';

/** The TTL of a liveness key, unless the bucket already exists with another. */
const LIVENESS_TTL_MS = 9000;
const HEARTBEATS_PER_TTL = 9;
/** A relay that cannot renew its key closes its members after this fraction of the TTL, well before it expires. */
const DEADLINE_FRACTION: number = 2 / 3;

class Cluster implements RoomRegistry {
  readonly revocations: ClusterRevocations = new ClusterRevocations(async (room) => {
    if (!this.node) throw new Error(NATS_UNREACHABLE);
    await this.node.publishRevocations(room);
  });
  onRevoked?: (member: Member) => void;
  private node: ClusterNode | undefined;
  private startingNode: Promise<void> | undefined;
  private connected = true;
  private closed = false;
  private livenessDeadline: NodeJS.Timeout | undefined;
  private heartbeatTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly nats: NatsConnection,
    private readonly settings: Settings,
    private readonly logger: Logger,
  ) {}

  get rooms(): ReadonlyMap<string, Room> {
    return this.node?.rooms ?? new Map();
  }

  get unavailableReason(): string | undefined {
    return this.connected && this.node ? undefined : NATS_UNREACHABLE;
  }

  async start(): Promise<void> {
    this.watchConnection().catch((error: unknown) => this.logError(error));
    await this.startNode();
    this.scheduleHeartbeat();
  }

  join(request: JoinRequest): void {
    if (this.connected && this.node) this.node.join(request);
    else request.close(CLOSE.tryLater, NATS_UNREACHABLE);
  }

  leave(_room: Room, member: Member): void {
    this.node?.leave(member);
  }

  async close(): Promise<void> {
    const { node } = this;
    this.closed = true;
    clearTimeout(this.heartbeatTimer);
    this.stopNode();
    if (node && this.connected) {
      // Deleting the liveness key invalidates this relay's leases now, instead of after the TTL.
      const deleted = node.buckets.liveness.delete(node.id).catch((error: unknown) => this.logError(error));
      await Promise.race([deleted, sleep(this.settings.closeGraceMs, undefined, { ref: false })]);
    }
    await this.nats.close();
  }

  private logError(error: unknown): void {
    if (!this.closed) this.logger.warn({ cause: errorMessage(error) }, 'an exchange with NATS failed');
  }

  private async watchConnection(): Promise<void> {
    for await (const status of this.nats.status()) {
      if (status.type === 'error') this.logError(status.error);
      else if (status.type === 'disconnect' && this.connected) {
        this.connected = false;
        this.logger.warn(NATS_UNREACHABLE);
      } else if (status.type === 'reconnect') {
        this.connected = true;
        this.logger.info('NATS is back');
        for (const relay of this.node?.links.peers ?? []) this.node?.links.reset(relay);
      }
    }
  }

  private async startNode(): Promise<void> {
    const { nats, settings, logger, revocations } = this;
    const onRevoked = (member: Member): void => this.onRevoked?.(member);
    const onError = (error: unknown): void => this.logError(error);
    const node = new ClusterNode(
      { nats, settings, logger, revocations, onRevoked, onError },
      await openBuckets(nats, LIVENESS_TTL_MS),
    );
    const sentAt = performance.now();
    try {
      await node.buckets.liveness.put(node.id, '');
    } catch (error) {
      node.end();
      throw error;
    }
    if (this.closed) return;
    this.node = node;
    this.extendDeadline(node, sentAt);
    logger.info({ relay: node.id }, 'joined the other relays');
  }

  private stopNode(): void {
    const { node } = this;
    this.node = undefined;
    clearTimeout(this.livenessDeadline);
    if (node && !this.closed) this.logger.error('could not prove life to the other relays, so dropped all members');
    node?.end();
  }

  /** Counts from when the renewal was sent, which is before NATS started the TTL. */
  private extendDeadline(node: ClusterNode, sentAt: number): void {
    if (this.node !== node) return;
    clearTimeout(this.livenessDeadline);
    this.livenessDeadline = setTimeout(
      () => this.stopNode(),
      sentAt + node.buckets.livenessTtlMs * DEADLINE_FRACTION - performance.now(),
    );
  }

  /** A heartbeat does not wait for the previous one, whose request may have been lost. */
  private scheduleHeartbeat(): void {
    this.heartbeatTimer = setTimeout(
      () => {
        this.scheduleHeartbeat();
        if (this.connected) this.heartbeat().catch((error: unknown) => this.logError(error));
      },
      (this.node?.buckets.livenessTtlMs ?? LIVENESS_TTL_MS) / HEARTBEATS_PER_TTL,
    );
  }

  private async heartbeat(): Promise<void> {
    const { node } = this;
    if (!node) {
      this.startingNode ??= this.startNode().finally(() => {
        this.startingNode = undefined;
      });
      return this.startingNode;
    }
    const { liveness } = node.buckets;
    const sentAt = performance.now();
    node.links.sendKeepalives();
    const revision = await revisionOf(liveness, node.id);
    if (this.node !== node) return;
    if (revision === undefined) return this.stopNode();
    // `update` requires the revision, so a key that has expired is never written again.
    await liveness.update(node.id, '', revision);
    this.extendDeadline(node, sentAt);
    for (const relay of node.links.peers) {
      if ((await revisionOf(liveness, relay)) === undefined) node.onPeerLost(relay, true);
    }
    await node.repair();
  }
}

/** Throws a NexscopeError if NATS cannot be reached or used. */
export async function joinCluster(url: string, settings: Settings, logger: Logger): Promise<RoomRegistry> {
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
