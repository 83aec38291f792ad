// Opens, names and closes seats, and keeps the part of their state that is not in the journal.
import type { Activity, Caller } from '@nexscope/client/api';
import { GATEWAY_ID, GATEWAY_NAME, linkSeatId, OUTSIDE_HOST } from '@nexscope/client/outside-seats';
import { findHost, shellSeatId } from '@nexscope/hosts/table';
import { NexscopeError } from '@nexscope/protocol/errors';
import { pidExists, startTime } from '@nexscope/system/process-identity';
import type { Core, Session } from '../core/core.ts';
import type { Directory } from '../policy/addresses.ts';
import { HOUR_MS } from '../state/releases.ts';
import { HUMAN_SEAT } from '../state/requests.ts';
import type { Seat } from '../state/state.ts';
import { ancestorHelper } from './helper-process.ts';

const MAX_SEATS = 64;
/** Recorded as the start time of a process that we cannot see, such as one in another pid namespace. */
const UNKNOWN_START = 'unseen';
const UNKNOWN_START_TIMEOUT_MS = 5 * 60_000;
/** A host's MCP server disconnects a moment before the host's process exits. */
const RECHECKS_MS: number[] = [50, 400, 2000];

export interface SeatRuntime {
  activity: Activity;
  beforeBlocked?: Activity;
  lastSeenAt: number;
  /** Its host tells us when turns begin and end. */
  hasHooks: boolean;
  /** The events at which its human last typed a prompt, and at which its present turn began. */
  promptedAt?: number;
  turnBeganAt?: number;
  /** No human began the current turn. */
  unattended: boolean;
  /** How often in a row the Stop hook has continued the turn. */
  continuations: number;
  /** How many of its calls are waiting for news. */
  waitingCalls: number;
  /** It was sent a briefing, and has not confirmed it yet. */
  briefingInFlight: boolean;
  /** The value of `roster.changes` when the seat was last told who is online. */
  rosterChangesSeen: number;
  connections: Map<Session, { wakes: boolean; tells: boolean }>;
  /** When the outstanding wake-up was sent, and which one the host's hook last answered. */
  wakeSentAt?: number;
  wakeAnswered?: number;
  /** When its human accepted a task from within this seat. The seat's own next call fetches that task. */
  acceptedAt?: number;
  wakeFailed: boolean;
}

export interface WithSeats extends Core {
  readonly seats: Seats;
}

export class Seats {
  private readonly runtimes: Map<string, SeatRuntime> = new Map();
  /** Names given from a terminal, for seats that are still to open. */
  private readonly reserved: { name: string; host?: string }[] = [];

  constructor(private readonly core: Core) {}

  get all(): Seat[] {
    return [...this.core.store.state.seats.values()];
  }

  runtime(seatId: string): SeatRuntime {
    const runtime: SeatRuntime = this.runtimes.get(seatId) ?? {
      activity: 'idle',
      lastSeenAt: this.core.clock.now(),
      hasHooks: false,
      unattended: false,
      continuations: 0,
      waitingCalls: 0,
      briefingInFlight: false,
      rosterChangesSeen: this.core.link.roster.changes,
      connections: new Map(),
      wakeFailed: false,
    };
    this.runtimes.set(seatId, runtime);
    return runtime;
  }

  /** The caller's seat, opened if this is its first call. A terminal has none. */
  of({ seat: identity }: Caller): Seat | undefined {
    if (!identity) return undefined;
    const { store } = this.core;
    const { id: seatId, host, pid } = identity;
    if (seatId === shellSeatId(host) && findHost(host)?.shell.window === 'last-hook') return this.lastSeen(host);
    const known = store.state.seats.get(seatId);
    if (known) this.runtime(seatId).lastSeenAt = this.core.clock.now();
    if (pid === undefined || known?.pid === pid) return known;
    const outsideName = [...this.outsideNames()].find(([, id]) => id === seatId)?.[0];
    if (host === OUTSIDE_HOST && !outsideName)
      throw new NexscopeError('no_seat', 'This agent is not linked. A human can run "nexscope a2a link NAME URL".');
    if (!known) this.closeEnded();
    if (!known && store.state.seats.size >= MAX_SEATS) {
      throw new NexscopeError('too_many_seats', `A project has at most ${MAX_SEATS} seats. Close some agent windows.`);
    }
    const name =
      known?.name ??
      outsideName ??
      this.helperName(host, pid) ??
      (identity.name && !this.takenNames().has(identity.name) ? identity.name : this.freeName(host));
    store.commit({
      t: 'seat-opened',
      seatId,
      name,
      host,
      pid,
      started: startTime(pid) ?? UNKNOWN_START,
      cursor: this.firstCursor(),
    });
    this.runtime(seatId);
    return store.state.seats.get(seatId);
  }

  required(caller: Caller): Seat {
    const seat = this.of(caller);
    if (seat) return seat;
    throw new NexscopeError(
      'no_seat',
      'This call needs an agent seat. Give "hello" a seat with an id, a host and a pid.',
    );
  }

  rename(seat: Seat, name: string): void {
    if (seat.name === name) return;
    if (this.helperNames().includes(seat.name))
      throw new NexscopeError('seat_taken', `This window is the helper ${seat.name}. Go on under that name.`);
    this.assertFree(name);
    this.core.store.commit({ t: 'seat-named', seatId: seat.id, name });
  }

  reserve(name: string, host?: string): void {
    this.assertFree(name);
    this.unreserve(name);
    this.reserved.push({ name, host });
    this.reserved.splice(0, this.reserved.length - MAX_SEATS);
  }

  unreserve(name: string): void {
    const index = this.reserved.findIndex((entry) => entry.name === name);
    if (index >= 0) this.reserved.splice(index, 1);
  }

  /** Notes that the seat's human acted, which makes it the first choice for new tasks. */
  prompted(seat: Seat, newTurn: boolean): void {
    const runtime = this.runtime(seat.id);
    if (runtime.activity === 'done') runtime.activity = 'idle';
    const first = seat.humanAt > 0 && this.all.every((other) => other.humanAt <= seat.humanAt);
    if (!first || (newTurn && seat.work)) this.core.store.commit({ t: 'prompted', seatId: seat.id, newTurn });
  }

  attach(seat: Seat, session: Session, abilities: { wakes: boolean; tells: boolean }): void {
    const runtime = this.runtime(seat.id);
    const { connections } = runtime;
    // A new connection that can wake the seat clears the failure of an earlier wake-up.
    if (abilities.wakes && !connections.get(session)?.wakes)
      Object.assign(runtime, { wakeFailed: false, wakeSentAt: undefined });
    if (!connections.has(session)) {
      session.closed.addEventListener('abort', () => {
        connections.delete(session);
        for (const delay of RECHECKS_MS) this.core.clock.setTimeout(() => this.closeEndedOrLog(), delay);
      });
    }
    connections.set(session, abilities);
    this.core.store.scheduleFlush();
  }

  close(seatId: string): void {
    if (this.core.store.state.seats.has(seatId)) this.core.store.commit({ t: 'seat-closed', seatId });
    this.runtimes.delete(seatId);
  }

  /** Closes the seats whose process has ended. Outside Linux, `quick` does not detect a reused pid. */
  readonly closeEnded = (quick = false): void => {
    for (const { id, pid, started } of this.all) {
      const { connections, lastSeenAt } = this.runtime(id);
      if (connections.size > 0) continue;
      const running = (): boolean =>
        quick && process.platform !== 'linux' ? pidExists(pid) : startTime(pid) === started;
      if (started === UNKNOWN_START ? this.core.clock.now() - lastSeenAt > UNKNOWN_START_TIMEOUT_MS : !running())
        this.close(id);
    }
  };

  private lastSeen(host: string): Seat | undefined {
    const lastSeenAt = (seat: Seat): number => this.runtime(seat.id).lastSeenAt;
    return this.all.filter((seat) => seat.host === host).sort((a, b) => lastSeenAt(b) - lastSeenAt(a))[0];
  }

  private closeEndedOrLog(): void {
    this.core.store.tryOrLog('close a seat', () => this.closeEnded());
    this.core.store.scheduleFlush();
  }

  /** The names that are kept for outside agents even while their seats are closed, each with its seat's id. */
  private outsideNames(): Map<string, string> {
    const links = this.core.record?.links ?? [];
    return new Map(links.map(({ name }) => [name, linkSeatId(name)])).set(GATEWAY_NAME, GATEWAY_ID);
  }

  private helperNames(): string[] {
    return this.core.record?.helpers?.map(({ name }) => name) ?? [];
  }

  /** If a helper itself starts a host, the helper's name is already taken, so that host gets an ordinary seat. */
  private helperName(host: string, pid: number): string | undefined {
    const vacant = (this.core.record?.helpers ?? []).filter(
      (helper) => helper.host === host && !this.all.some((seat) => seat.name === helper.name),
    );
    return ancestorHelper(pid, vacant)?.name;
  }

  private takenNames(): Set<string> {
    return new Set([
      HUMAN_SEAT,
      ...this.helperNames(),
      ...this.all.map((seat) => seat.name),
      ...this.outsideNames().keys(),
    ]);
  }

  assertFree(name: string): void {
    if (name === HUMAN_SEAT)
      throw new NexscopeError('seat_taken', `The name ${name} is kept for a member's human. Choose another name.`);
    if (this.helperNames().includes(name))
      throw new NexscopeError(
        'seat_taken',
        `There is already a helper named ${name}. Address it as @${name}, or end it with "nexscope kill ${name}".`,
      );
    if (this.outsideNames().has(name))
      throw new NexscopeError('seat_taken', `The name ${name} is kept for an outside agent. Choose another name.`);
    this.closeEnded();
    if (this.all.some((seat) => seat.name === name)) {
      throw new NexscopeError('seat_taken', `Another window of this project is named ${name}. Choose another name.`);
    }
  }

  private freeName(host: string): string {
    const taken = this.takenNames();
    const reserved = this.reserved.find((entry) => (entry.host ?? host) === host && !taken.has(entry.name));
    if (reserved) this.unreserve(reserved.name);
    let name = reserved?.name ?? host;
    for (let number = 2; taken.has(name); number++) name = `${host.slice(0, 28)}-${number}`;
    return name;
  }

  /** A new seat skips what ended seats have read, and what open ones read long ago. */
  private firstCursor(): number {
    const { feed, retiredCursor } = this.core.store.state;
    const read = Math.max(0, ...this.all.map((seat) => seat.cursor));
    const stale = feed.findLast(({ serial, at }) => serial <= read && at < this.core.clock.now() - HOUR_MS);
    return Math.max(retiredCursor, stale?.serial ?? 0);
  }
}

export function directoryOf({ name, store, seats, record }: WithSeats, speaker?: string): Directory {
  return {
    name,
    members: store.state.peers,
    seats: [...new Set([...seats.all, ...(record?.links ?? []), ...(record?.helpers ?? [])].map((seat) => seat.name))],
    speaker,
  };
}

/** A command that a human typed in an agent's window counts as activity of that seat's human. */
export function recordHumanCommand({ seats }: WithSeats, caller: Caller): void {
  const seat = seats.of(caller);
  if (seat) seats.prompted(seat, false);
}
