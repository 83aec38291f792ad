// What this member shares about itself, and what it makes of what others share.
import { join } from 'node:path';
import type { Member } from '@nexscope/client/api';
import { foldersUpward, gitDir } from '@nexscope/project/find-project';
import { LIMITS } from '@nexscope/protocol/limits';
import { NAME_PATTERN } from '@nexscope/protocol/names';
import { fingerprint } from '@nexscope/protocol/seal';
import { readIfPresent } from '@nexscope/system/atomic-file';
import * as z from 'zod';
import type { Claims } from '../claims/claims.ts';
import { jsonBytes } from '../claims/shared-work.ts';
import type { Core } from '../core/core.ts';
import { newKeyOf } from '../delivery/keys.ts';
import type { Seats } from '../seats/seats.ts';
import { isWakeable } from '../seats/waker.ts';
import { throttle } from '../util/clock.ts';

const SHARE_EVERY_MS = 500;
const MAX_SEATS = 32;
/** Sealing adds a header and a signature, and then a third. */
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

export class Presence {
  private shared: string | undefined;

  constructor(
    private readonly core: Core,
    private readonly seats: Seats,
    private readonly claims: Claims,
  ) {
    const { link, store } = core;
    const share = throttle(SHARE_EVERY_MS, () => store.tryOrLog('share presence', () => this.share()));
    link.on('down', () => {
      this.shared = undefined;
    });
    link.on('frame', (frame) => {
      const member = frame.type === 'info' && link.roster.members.get(frame.from);
      if (!member) return;
      member.info = frame.info;
      link.emit('change');
    });
    core.ticks.push(() => this.share());
    let last = '';
    store.tellers.push(() => {
      const states = seats.all.map(({ id, name }) => {
        const { activity, wakeFailed, connections, hasHooks } = seats.runtime(id);
        return [name, activity, wakeFailed, hasHooks, ...connections.values()];
      });
      const now = JSON.stringify([
        link.connected,
        core.settings.mode,
        core.settings.sharePresence,
        core.record?.status,
        states,
        claims.revision,
      ]);
      if (now === last) return;
      last = now;
      share();
      link.emit('change');
    });
  }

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

  private share(): void {
    const { link, settings, name: from } = this.core;
    if (!link.connected || !link.roster.relay) return;
    const own = settings.sharePresence && this.own();
    const info = own ? { ...own, work: this.claims.toShare(PLAIN_BYTES - jsonBytes(own)) } : {};
    if (JSON.stringify(info) === this.shared) return;
    this.shared = JSON.stringify(info);
    link.send({ type: 'info', from, info });
  }
}
