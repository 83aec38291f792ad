// Who works on what in this repository: this member's claims and recent edits, and those that its peers share.
import type { Claim } from '@nexscope/client/api';
import { type Core, isJoined } from '../core/core.ts';
import { newKeyOf } from '../delivery/keys.ts';
import type { WithSeats } from '../seats/seats.ts';
import type { JournalEvent, StoredClaim } from '../state/events.ts';
import type { Timer } from '../util/clock.ts';
import { ClaimMatcher } from './matching.ts';
import { Repository } from './repository.ts';
import {
  CLAIM_LIMITS,
  type Edit,
  grouped,
  jsonBytes,
  parseSharedWork,
  type SharedWork,
  type Work,
} from './shared-work.ts';

export const RECENT_MINUTES = 10;

export interface WithClaims extends WithSeats {
  readonly claims: Claims;
}

export class Claims {
  readonly repository: Repository;
  readonly matcher: ClaimMatcher;
  /** Incremented whenever there is something new to share. */
  revision = 0;
  /** For each seat, the conflicts that it was warned of, and when each last came up. */
  private readonly warned: Map<string, Map<string, number>> = new Map();
  /** Oldest first. */
  private edits: { path: string; seatId: string; at: number }[] = [];
  private expiry: Timer | undefined;

  constructor(private readonly core: Core) {
    this.repository = new Repository(core, () => this.changed());
    this.matcher = new ClaimMatcher(core.log, core.clock);
    this.scheduleExpiry();
  }

  onMembershipChange(): void {
    const { store } = this.core;
    if (isJoined(this.core)) void this.repository.identify();
    else store.tryOrLog('end the claims', () => this.end(store.state.claims));
  }

  readonly rescheduleExpiry = (events: JournalEvent[]): void => {
    if (events.some(({ t }) => t === 'claimed')) this.scheduleExpiry();
  };

  /** Forgets the warnings of closed seats, and looks for the repository's first commit while anyone has work in it. */
  readonly refresh = (): void => {
    const { state } = this.core.store;
    for (const seatId of this.warned.keys()) if (!state.seats.has(seatId)) this.warned.delete(seatId);
    if (this.edits.length + state.claims.length > 0 || this.peersShare()) void this.repository.identify();
  };

  /** This member's claims that are in force. */
  get stored(): StoredClaim[] {
    return this.core.store.state.claims.filter(({ until }) => until > this.core.clock.now());
  }

  view({ path, seatId, why, since, until }: StoredClaim): Claim {
    const { name, store } = this.core;
    return { path, by: name, seat: seatId && store.state.seats.get(seatId)?.name, why, since, until };
  }

  add(claims: StoredClaim[]): void {
    this.core.store.commit({ t: 'claimed', claims });
    this.changed();
  }

  end(claims: StoredClaim[]): void {
    if (claims.length === 0) return;
    this.core.store.commit({ t: 'unclaimed', claims: claims.map(({ path, seatId }) => ({ path, seatId })) });
    this.changed();
  }

  recordEdits(seatId: string, paths: string[]): void {
    const fitting = paths.filter((path) => path.length <= CLAIM_LIMITS.pathCharacters);
    const others = this.edits.filter((edit) => edit.seatId !== seatId || !fitting.includes(edit.path));
    this.edits = [...others, ...fitting.map((path) => ({ path, seatId, at: this.core.clock.now() }))].slice(
      -CLAIM_LIMITS.edits,
    );
    this.changed();
  }

  warningsTo(seatId: string): Map<string, number> {
    const warned = this.warned.get(seatId) ?? new Map<string, number>();
    this.warned.set(seatId, warned);
    return warned;
  }

  /** Whether any peer shares work, in whatever repository. */
  peersShare(): boolean {
    return this.core.link.roster.names.some((name) => name !== this.core.name && this.sharedBy(name));
  }

  /** One member's work in this repository. */
  of(member: string): Omit<Work, 'roots'> {
    if (member === this.core.name) return { claims: this.stored.map((each) => this.view(each)), edits: this.recent() };
    const work = this.sharedBy(member);
    return work?.roots.some((root) => this.repository.roots.includes(root)) ? work : { claims: [], edits: [] };
  }

  everyone(): Omit<Work, 'roots'> {
    const all = [...new Set([this.core.name, ...this.core.link.roster.names])].map((member) => this.of(member));
    return { claims: all.flatMap(({ claims }) => claims), edits: all.flatMap(({ edits }) => edits) };
  }

  /**
   * A peer's paths and reasons pass no gate, so they are hidden from agents in `strict` mode, or if its key changed.
   */
  hiddenFromAgents(member: string): boolean {
    return member !== this.core.name && (this.core.settings.strict || newKeyOf(this.core, member) !== undefined);
  }

  /** What goes into this member's presence, cut to `bytes`. The oldest edits are left out first. */
  toShare(bytes: number): SharedWork | undefined {
    const { claims, edits } = this.of(this.core.name);
    // Under outbound review, edits are not shared: an agent chose those file names, and no human has reviewed them.
    const open = this.core.settings.outbound === 'review' ? [] : edits.map(({ path, seat }) => ({ path, seat }));
    const work = { roots: this.repository.roots, claims: grouped(claims), edits: open };
    while (jsonBytes(work) > bytes) if (!work.edits.shift() && !work.claims.pop()) break;
    return work.roots.length > 0 && work.claims.length + work.edits.length > 0 ? work : undefined;
  }

  private sharedBy(member: string): Work | undefined {
    return parseSharedWork(this.core.link.roster.members.get(member)?.info, member);
  }

  private recent(): Edit[] {
    const { name: by, store } = this.core;
    this.edits = this.edits.filter(({ at }) => this.core.clock.now() - at < RECENT_MINUTES * 60_000);
    return this.edits.flatMap(({ path, seatId }) => {
      const seat = store.state.seats.get(seatId)?.name;
      return seat ? [{ path, by, seat }] : [];
    });
  }

  private changed(): void {
    this.revision++;
    this.core.store.scheduleFlush();
  }

  /** A claim expires by its holder's clock only, so machines need not agree on the time. */
  private scheduleExpiry(): void {
    this.expiry?.cancel();
    const next = Math.min(...this.stored.map(({ until }) => until));
    if (!Number.isFinite(next)) return;
    this.expiry = this.core.clock.setTimeout(() => {
      this.scheduleExpiry();
      this.changed();
    }, next - this.core.clock.now());
    this.expiry.unref();
  }
}
