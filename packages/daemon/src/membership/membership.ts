// Joins and leaves the room, and keeps the join record and the settings in force consistent.
import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import { type JoinRecord, writeRecord } from '@nexscope/project/join-record';
import { configPath } from '@nexscope/project/paths';
import { LOCAL_RELAY } from '@nexscope/project/relay-address';
import type { Settings } from '@nexscope/project/settings';
import { NexscopeError } from '@nexscope/protocol/errors';
import { newKey } from '@nexscope/protocol/seal';
import { type Core, isJoined } from '../core/core.ts';
import { stopEvents } from '../delivery/outbox.ts';
import { UNREACHABLE } from '../link/disconnects.ts';
import { type JoinPlan, sameRoom, settingsOf } from '../policy/joining.ts';
import type { WithSeats } from '../seats/seats.ts';
import { diskError } from '../util/disk-error.ts';

const MAX_NUMBERED = 99;
const FIRST_ATTEMPT_MS = 45_000;

export interface WithMembership extends WithSeats {
  readonly membership: Membership;
}

/** Emits `change` whenever a join record has been put into force. */
export class Membership extends EventEmitter<{ change: [] }> {
  /** Set while `join` runs, which handles a refusal by the relay itself. */
  joining = false;

  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly core: Core) {
    super();
  }

  get joined(): boolean {
    return isJoined(this.core);
  }

  /** Runs changes of membership one after another, so that concurrent `start` calls join only once. */
  serialize<Result>(change: () => Promise<Result> | Result): Promise<Result> {
    const done = this.queue.then(change);
    this.queue = Promise.allSettled([done]);
    return done;
  }

  onEvicted(problem: NexscopeError): void {
    if (this.joined && !this.joining) this.leave(problem.message);
  }

  /** Puts the record into force, as at the daemon's start. */
  resume(): void {
    const { record, link } = this.core;
    this.apply(record);
    if (record?.joined) link.open({ ...this.core.settings, ...record });
    else link.close();
  }

  update(changes: Partial<JoinRecord>): void {
    if (this.core.record) this.save({ ...this.core.record, ...changes });
  }

  /** Nothing changes unless the new settings work, or their relay is one that has worked before. */
  async join(plan: JoinPlan, configured: Partial<Settings>, network: Record<string, string>): Promise<void> {
    const { core } = this;
    const { record, link, store } = core;
    const { settings, room } = plan;
    const signingKey = record?.signingKey ?? (room && newKey());
    const resumeKey = record?.resumeKey ?? randomBytes(24).toString('base64url');
    const unchanged =
      this.joined &&
      settings.relayUrl === core.settings.relayUrl &&
      settings.token === core.settings.token &&
      room?.token === record?.room?.token &&
      isDeepStrictEqual(network, record?.network ?? {});
    const moves = record !== undefined && !sameRoom(record, plan);
    let { name } = plan;
    this.joining = true;
    // Queued messages are for members of the old room, and must not reach members of the same name in the new one.
    link.outboxPaused = moves;
    try {
      for (let number = 2; ; number++) {
        core.name = name;
        if (unchanged) link.reconnectNow();
        else link.open({ ...settings, name, resumeKey, room, signingKey, network });
        await core.waits.until(() => !link.connecting, FIRST_ATTEMPT_MS);
        const problem = link.connected
          ? undefined
          : (link.problem ?? new NexscopeError(UNREACHABLE, 'The relay did not answer.'));
        const known =
          record?.settings.relayUrl === settings.relayUrl &&
          settings.relayUrl !== LOCAL_RELAY &&
          room?.token === record?.room?.token;
        if (!problem || (problem.code === UNREACHABLE && known)) break;
        if (problem.code !== 'name_taken' || !plan.numbered || number > MAX_NUMBERED) throw this.withPath(problem);
        name = `${plan.name}-${number}`;
      }
      if (moves) this.dropUnsent();
      this.save({
        ...record,
        version: 1,
        project: core.project,
        joined: true,
        leftBecause: undefined,
        name,
        settings,
        configured,
        resumeKey,
        network,
        room,
        signingKey,
      });
    } catch (error) {
      if (!unchanged) this.resume();
      throw error;
    } finally {
      this.joining = false;
      link.outboxPaused = false;
      store.scheduleFlush();
    }
  }

  /** Leaves a sealed room and deletes its keys. The next `start` uses the config again. */
  forgetRoom(): void {
    const { record, settings } = this.core;
    this.dropUnsent();
    // The config's relay then counts as an edit, and not as one that a human has approved.
    const nowhere = { relayUrl: LOCAL_RELAY, token: '' };
    this.update({
      joined: false,
      leftBecause: undefined,
      room: undefined,
      settings: { ...settings, ...nowhere },
      configured: { ...record?.configured, ...nowhere },
    });
    this.core.link.close();
  }

  leave(because?: string): void {
    if (because) this.core.log.warn(`left the room: ${because}`);
    this.update({ joined: false, leftBecause: because });
    this.core.link.close();
  }

  /** Drops what was written for the room that is being left: the outbox, and held outgoing messages. */
  private dropUnsent(): void {
    const { store, files } = this.core;
    const { outbox, inbox } = store.state;
    if (outbox.size > 0) store.commit(...stopEvents(outbox.values(), 'expired', 'room_changed'));
    const held = [...inbox.values()].filter(({ outbound }) => outbound);
    if (held.length === 0) return;
    store.commit({ t: 'rejected', positions: held.map(({ position }) => position), face: 'room_changed' });
    for (const each of held) files.discard(each);
  }

  private withPath(problem: NexscopeError): NexscopeError {
    if (problem.code !== 'unauthorized' && problem.code !== UNREACHABLE) return problem;
    return new NexscopeError(problem.code, `${problem.message} The config is ${configPath(this.core.project)}.`);
  }

  private save(record: JoinRecord): void {
    try {
      writeRecord(record);
    } catch (error) {
      throw diskError(error, '~/.nexscope');
    }
    this.apply(record);
  }

  private apply(record: JoinRecord | undefined): void {
    const { core } = this;
    core.record = record;
    core.name = record?.name ?? '';
    core.settings = settingsOf(record);
    core.store.rotateBytes = core.settings.rotateBytes;
    core.link.timeoutMs = Math.min(10_000, core.settings.heartbeatSeconds * 1000);
    core.store.scheduleFlush();
    this.emit('change');
  }
}
