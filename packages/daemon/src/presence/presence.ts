// Shares this member's presence and reads that of others. Handles `who` and `wait`.
import { join } from 'node:path';
import type { Member } from '@nexscope/client/api';
import type { ValidParams } from '@nexscope/client/operations';
import { foldersUpward, gitDir } from '@nexscope/project/checkout';
import { NexscopeError } from '@nexscope/protocol/errors';
import type { InfoFrame } from '@nexscope/protocol/frames';
import { LIMITS } from '@nexscope/protocol/limits';
import { NAME_PATTERN } from '@nexscope/protocol/names';
import { fingerprint } from '@nexscope/protocol/seal';
import { readIfPresent } from '@nexscope/system/atomic-file';
import * as z from 'zod';
import type { Claims } from '../claims/claims.ts';
import { jsonBytes } from '../claims/shared-work.ts';
import { type Core, waitForConnectAttempt } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { newKeyOf } from '../delivery/keys.ts';
import { resolveAddresses } from '../policy/addresses.ts';
import { directoryOf, type Seats, type WithSeats } from '../seats/seats.ts';
import { isWakeable } from '../seats/waker.ts';
import { throttle } from '../util/clock.ts';

const SHARE_EVERY_MS = 500;
const MAX_SEATS = 32;
/** Sealing adds a header and a signature, and its encoding then adds a third to the size. */
const PLAIN_BYTES: number = (LIMITS.infoBytes * 3) / 4 - 512;

const name = z.string().regex(NAME_PATTERN);
const line = z.string().max(120);
const seat = z.object({
  name,
  host: name,
  state: z.enum(['working', 'idle', 'blocked', 'done']),
  wakeable: z.boolean(),
});
const INFO = z.object({
  mode: z.enum(['manual', 'auto']).optional().catch(undefined),
  branch: line.optional().catch(undefined),
  status: line.optional().catch(undefined),
  seats: z.array(seat).max(MAX_SEATS).optional().catch(undefined),
});

function branchOf(project: string): string | undefined {
  const git = [...foldersUpward(project)].map(gitDir).find(Boolean);
  const head = git && readIfPresent(join(git, 'HEAD'))?.toString().trim();
  return head ? (/^ref: refs\/heads\/(.+)/.exec(head)?.[1] ?? head.slice(0, 8)).slice(0, 120) : undefined;
}

export interface WithPresence extends WithSeats {
  readonly presence: Presence;
}

export class Presence {
  /** The `info` that was last sent on this connection. */
  private shared: string | undefined;
  /** What `shareIfChanged` last saw. */
  private lastState = '';
  private readonly shareThrottled: () => void;

  constructor(
    private readonly core: Core,
    private readonly seats: Seats,
    private readonly claims: Claims,
  ) {
    this.shareThrottled = throttle(core.clock, SHARE_EVERY_MS, () => core.store.tryOrLog('share presence', this.share));
  }

  onDisconnect(): void {
    this.shared = undefined;
  }

  onInfo({ from, info }: InfoFrame): void {
    const { link } = this.core;
    const member = link.roster.members.get(from);
    if (!member) return;
    // Our relay checks this too, but another need not.
    if (jsonBytes(info ?? null) > LIMITS.infoBytes) {
      this.core.log.warn({ from }, 'ignored an info that is too large');
      return;
    }
    member.info = info;
    link.emit('change');
  }

  /** Runs after every flush, so it compares only what is in memory. A change of git branch waits for the heartbeat. */
  readonly shareIfChanged = (): void => {
    const { link, settings, record } = this.core;
    const seats = this.seats.all.map(({ id, name }) => {
      const { activity, wakeFailed, connections, hasHooks } = this.seats.runtime(id);
      return [name, activity, wakeFailed, hasHooks, ...connections.values()];
    });
    const state = JSON.stringify([
      link.connected,
      settings.mode,
      settings.sharePresence,
      record?.status,
      seats,
      this.claims.revision,
    ]);
    if (state === this.lastState) return;
    this.lastState = state;
    this.shareThrottled();
    link.emit('change');
  };

  /** Sends this member's `info` frame, unless it equals the last one. */
  readonly share = (): void => {
    const { link, settings, name: from } = this.core;
    if (!link.connected || !link.roster.relay) return;
    const own = settings.sharePresence && this.own();
    const info = own ? { ...own, work: this.claims.toShare(PLAIN_BYTES - jsonBytes(own)) } : {};
    if (JSON.stringify(info) === this.shared) return;
    this.shared = JSON.stringify(info);
    link.send({ type: 'info', from, info });
  };

  /** Everyone online. A peer's free text passes no gate, so `strict` keeps it from agents. */
  members(forAgent: boolean): Member[] {
    const { link, name: me, settings } = this.core;
    return [...new Set([me, ...link.roster.names])].sort().map((member) => {
      const claims = this.claimsOf(member, forAgent);
      if (member === me)
        return {
          name: me,
          self: true,
          ...this.own(),
          claims,
          fingerprint: link.seal && fingerprint(link.seal.publicKey),
        };
      const info = INFO.safeParse(link.roster.members.get(member)?.info).data;
      const key = link.signers.get(member);
      const keyChanged = newKeyOf(this.core, member) !== undefined || undefined;
      const hidden = forAgent && (settings.strict || keyChanged) && { branch: undefined, status: undefined };
      return { name: member, ...info, ...hidden, claims, fingerprint: key && fingerprint(key), keyChanged };
    });
  }

  private claimsOf(member: string, forAgent: boolean): Member['claims'] {
    const { claims } = this.claims.of(member);
    if (claims.length === 0 || (forAgent && this.claims.hiddenFromAgents(member))) return undefined;
    return claims.map(({ path, why, seat }) => ({ path, why, seat }));
  }

  private own(): Omit<Member, 'name'> {
    const { project, settings, record } = this.core;
    const seats = this.seats.all.slice(0, MAX_SEATS).map((seat) => {
      const runtime = this.seats.runtime(seat.id);
      return { name: seat.name, host: seat.host, state: runtime.activity, wakeable: isWakeable(seat, runtime) };
    });
    return { mode: settings.mode, branch: branchOf(project), status: record?.status, seats };
  }
}

/** A seat that is done is idle too. A member is idle when none of its seats is busy. */
function isIn(member: Member | undefined, seat: string | undefined, state: ValidParams<'wait'>['state']): boolean {
  const seats = member?.seats?.filter(({ name }) => seat === undefined || name === seat) ?? [];
  const present = member !== undefined && (seat === undefined || seats.length > 0);
  if (state === 'online' || state === 'offline') return present === (state === 'online');
  if (state !== 'idle') return seats.some((each) => each.state === state);
  return present && member.seats !== undefined && seats.every((each) => each.state === 'idle' || each.state === 'done');
}

export const presenceHandlers: Handlers<WithPresence, 'who' | 'wait'> = {
  who: {
    async run(daemon, _params, { caller }) {
      await waitForConnectAttempt(daemon);
      daemon.seats.of(caller);
      daemon.seats.closeEnded();
      return { members: daemon.presence.members(caller.role === 'agent'), connected: daemon.link.connected };
    },
  },
  wait: {
    async run(daemon, { to, state, timeoutSeconds }, session) {
      await waitForConnectAttempt(daemon);
      const { to: names, seats, warnings } = resolveAddresses(to, directoryOf(daemon));
      const [name] = names;
      if (name === undefined || names.length > 1)
        throw new NexscopeError('bad_params', 'Name one member or seat to wait for.');
      for (const { kind, text } of warnings) if (kind === 'unknown_member') session.notify('note', { text });
      const seat = seats && Object.values(seats)[0];
      const find = (): Member | undefined =>
        daemon.presence.members(session.caller.role === 'agent').find((each) => each.name === name);
      // While our own link is down, the state of other members is unknown.
      const reached = (): boolean => (daemon.link.connected || name === daemon.name) && isIn(find(), seat, state);
      if (await daemon.waits.until(reached, (timeoutSeconds ?? Number.POSITIVE_INFINITY) * 1000, session.closed)) {
        return { member: find() ?? { name } };
      }
      const why = find() ? (find()?.seats ? '' : ' It shares no states.') : ' It is offline.';
      throw new NexscopeError(
        'timeout',
        `${name} was not ${state} within ${timeoutSeconds} s.${why} "nexscope who" shows the states.`,
      );
    },
  },
};
