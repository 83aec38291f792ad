// Joins and leaves the room, and keeps the join record and the settings in force consistent.

import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import { type JoinRecord, type OtherRoom, writeRecord } from '@nexscope/project/join-record';
import { configPath } from '@nexscope/project/paths';
import { LOCAL_RELAY } from '@nexscope/project/relay-address';
import type { Settings } from '@nexscope/project/settings';
import { NexscopeError } from '@nexscope/protocol/errors';
import { newKey } from '@nexscope/protocol/seal';
import { type Core, isJoined } from '../core/core.ts';
import { stopEvents } from '../delivery/outbox.ts';
import type { Upkeep } from '../folder/upkeep.ts';
import { UNREACHABLE } from '../link/disconnects.ts';
import { settingsOf } from '../policy/joining.ts';
import { currentRoom, knownRooms, type RoomPlan } from '../policy/rooms.ts';
import type { WithSeats } from '../seats/seats.ts';
import { diskError } from '../util/disk-error.ts';

const MAX_NUMBERED = 99;
const FIRST_ATTEMPT_MS = 45_000;

export interface WithMembership extends WithSeats {
  readonly membership: Membership;
  readonly upkeep: Upkeep;
}

export interface JoinDetails {
  configured: Partial<Settings>;
  network: Record<string, string>;
  /** The names of this user's other projects in the room. A name that is only the folder's must not be one of them. */
  namesInUse: string[];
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
  async join(plan: RoomPlan, { configured, network, namesInUse }: JoinDetails): Promise<void> {
    const { core } = this;
    const { record, link, store } = core;
    const { settings, room, roomKey, otherRooms, autoFromRoom } = plan;
    const signingKey = record?.signingKey ?? (room && newKey());
    const resumeKey = record?.resumeKey ?? randomBytes(24).toString('base64url');
    const unchanged =
      this.joined &&
      settings.relayUrl === core.settings.relayUrl &&
      settings.token === core.settings.token &&
      room?.token === record?.room?.token &&
      isDeepStrictEqual(network, record?.network ?? {});
    const workedBefore = knownRooms(record).some(
      (known) =>
        known.relayUrl === settings.relayUrl && known.relayUrl !== LOCAL_RELAY && known.room?.token === room?.token,
    );
    let { name } = plan;
    let saved: { error?: unknown } | undefined;
    // It runs as the relay admits us, before any frame: what arrives belongs to the new room, and meets its settings.
    const save = (): void => {
      try {
        const fields = {
          name,
          settings,
          configured,
          resumeKey,
          network,
          room,
          signingKey,
          roomKey,
          otherRooms,
          autoFromRoom,
        };
        this.save({
          ...core.record,
          version: 1,
          project: core.project,
          joined: true,
          leftBecause: undefined,
          ...(plan.left && { status: undefined }),
          givenUp: record?.givenUp?.filter((key) => key !== roomKey),
          ...fields,
        });
        saved = {};
      } catch (error) {
        saved = { error };
        link.close();
      }
    };
    this.joining = true;
    link.prependOnceListener('up', save);
    try {
      for (let number = 2; ; name = `${plan.name}-${number++}`) {
        if (plan.numbered && namesInUse.includes(name)) continue;
        if (unchanged) link.reconnectNow();
        else link.open({ ...settings, name, resumeKey, room, signingKey, network });
        await core.waits.until(() => saved ?? !link.connecting, FIRST_ATTEMPT_MS);
        if (saved || link.connected) break;
        const problem = link.problem ?? new NexscopeError(UNREACHABLE, 'The relay did not answer.');
        if (problem.code === UNREACHABLE && workedBefore) break;
        if (problem.code !== 'name_taken' || !plan.numbered || number > MAX_NUMBERED)
          throw this.withAdvice(problem, plan);
      }
      link.off('up', save);
      if (!saved) save();
      if (saved?.error) throw saved.error;
    } catch (error) {
      link.off('up', save);
      if (!unchanged || saved) this.resume();
      throw error;
    } finally {
      this.joining = false;
      store.scheduleFlush();
    }
  }

  /** Deletes a room's keys, and drops what was to be sent there. After the current one, `start` uses the config again. */
  forgetRoom(room: OtherRoom, isCurrent: boolean): { expired: number; held: number } {
    const { record, settings, store, link } = this.core;
    const before = store.state.room ?? room.key;
    this.enter(room.key);
    let counts: { expired: number; held: number };
    try {
      counts = { expired: this.dropUnsent(), held: store.state.inbox.size };
    } finally {
      this.enter(before);
    }
    const givenUp = [...new Set([...(record?.givenUp ?? []), room.key])];
    if (!isCurrent) {
      this.update({ givenUp, otherRooms: record?.otherRooms?.filter((each) => each !== room) });
      return counts;
    }
    // The config's relay then counts as an edit, and not as one that a human has approved.
    const nowhere = { relayUrl: LOCAL_RELAY, token: '' };
    this.update({
      joined: false,
      leftBecause: undefined,
      room: undefined,
      roomKey: '',
      givenUp,
      autoFromRoom: record?.autoFromRoom ?? room.key,
      settings: { ...settings, ...nowhere },
      configured: { ...record?.configured, ...nowhere },
    });
    link.close();
    return counts;
  }

  leave(because?: string): void {
    if (because) this.core.log.warn(`left the room: ${because}`);
    this.update({ joined: false, leftBecause: because });
    this.core.link.close();
  }

  /** Drops the outbox and the held outgoing messages, and returns how many they were. */
  private dropUnsent(): number {
    const { store } = this.core;
    const { outbox, inbox } = store.state;
    const positions = [...inbox.values()].filter(({ outbound }) => outbound).map(({ position }) => position);
    const count = outbox.size + positions.length;
    if (outbox.size > 0) store.commit(...stopEvents(outbox.values(), 'expired', 'room_changed'));
    if (positions.length > 0) store.commit({ t: 'rejected', positions, face: 'room_changed' });
    return count;
  }

  private enter(room: string): void {
    const { store } = this.core;
    if (store.state.room !== room) store.commit({ t: 'entered', room });
  }

  private withAdvice(problem: NexscopeError, { room, settings }: RoomPlan): NexscopeError {
    const { record } = this.core;
    if (problem.code === 'bad_room_token' && room === record?.room && settings.relayUrl !== record?.settings.relayUrl) {
      const next = `To leave the sealed room for that relay's own, run "nexscope room switch ${settings.relayUrl}".`;
      return new NexscopeError(problem.code, `${problem.message} ${next}`);
    }
    if (problem.code !== 'unauthorized' && problem.code !== UNREACHABLE) return problem;
    return new NexscopeError(problem.code, `${problem.message} The config is ${configPath(this.core.project)}.`);
  }

  private save(record: JoinRecord): void {
    try {
      writeRecord(this.core.dataDir, record);
    } catch (error) {
      throw diskError(error, this.core.dataDir);
    }
    this.apply(record);
  }

  private apply(record: JoinRecord | undefined): void {
    const { core } = this;
    const key = currentRoom(record)?.key;
    // A journal that names no room yet is this room's anyway, so a full disk need not stop its reading.
    if (key && core.store.state.room === undefined) core.store.tryOrLog('name the room', () => this.enter(key));
    else if (key) this.enter(key);
    core.record = record;
    core.name = record?.name ?? '';
    core.settings = settingsOf(record);
    core.store.rotateBytes = core.settings.rotateBytes;
    core.link.timeoutMs = Math.min(10_000, core.settings.heartbeatSeconds * 1000);
    core.store.scheduleFlush();
    this.emit('change');
  }
}
