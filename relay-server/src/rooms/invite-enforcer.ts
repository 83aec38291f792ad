// Enforces the expiry and revocation of invites, at the handshake and for as long as a member is connected.
import { CLOSE, errorMessage } from '@nexscope/protocol/errors';
import type { RevokeFrame } from '@nexscope/protocol/frames';
import { MAX_REVOKED } from '@nexscope/protocol/room-token';
import type { Logger } from 'pino';
import type { Grant } from '../auth/credentials.ts';
import type { Refusal } from '../auth/join-checks.ts';
import type { RevocationStore } from '../auth/revocation-store.ts';
import type { Member } from '../connection/member.ts';
import type { Room } from './room.ts';

/** `setTimeout` overflows after 24 days and ignores changes of the wall clock, so expiry is rechecked this often. */
const EXPIRY_STEP_MS = 60_000;

const inviteRefusal = (code: 'expired' | 'revoked', what: string): Refusal => ({
  closeCode: CLOSE.unauthorized,
  code,
  message: `This invite ${what}. Ask the room's owner for a new one.`,
});
const EXPIRED: Refusal = inviteRefusal('expired', 'has expired');
const REVOKED: Refusal = inviteRefusal('revoked', 'was revoked');

export class InviteEnforcer {
  private readonly expiryTimers: Map<Member, NodeJS.Timeout> = new Map();

  constructor(
    private readonly store: RevocationStore,
    private readonly logger: Logger,
  ) {}

  checkInvite({ room, claims }: Grant): Refusal | undefined {
    if (!claims) return undefined;
    if (claims.owner !== true && claims.gen < this.store.minGeneration(room, claims.sub)) return REVOKED;
    return claims.exp !== undefined && claims.exp * 1000 <= Date.now() ? EXPIRED : undefined;
  }

  /** Closes the member when its token expires, unless `unwatchExpiry` is called first. */
  watchExpiry(member: Member): void {
    const exp = member.grant.claims?.exp;
    if (exp === undefined) return;
    const check = (): void => {
      if (!this.closeIfInvalid(member)) this.watchExpiry(member);
    };
    this.expiryTimers.set(member, setTimeout(check, Math.max(1, Math.min(exp * 1000 - Date.now(), EXPIRY_STEP_MS))));
  }

  unwatchExpiry(member: Member): void {
    clearTimeout(this.expiryTimers.get(member));
    this.expiryTimers.delete(member);
  }

  /** Applies a `revoke` frame, and closes the revoked members before it returns. The reply is sent after `persist`. */
  revoke(room: Room, sender: Member, { msgId, floors }: RevokeFrame): void {
    const { room: id, claims } = sender.grant;
    if (claims?.owner !== true) {
      sender.sendError('not_owner', "only the room's owner may revoke", { msgId });
      return;
    }
    const complete = this.store.raise(id, floors);
    room.forwarder?.sendRevocations(floors);
    for (const name of Object.keys(floors)) {
      const member = room.members.get(name);
      if (member) this.closeIfInvalid(member);
    }
    void this.persist(id).then((durable) => {
      if (complete) sender.send({ type: 'revoked', msgId, durable });
      else sender.sendError('too_many_revoked', `a room may have at most ${MAX_REVOKED} revoked names`, { msgId });
    });
  }

  private async persist(room: string): Promise<boolean> {
    try {
      return await this.store.persist(room);
    } catch (error) {
      this.logger.error({ room, cause: errorMessage(error) }, 'could not store the revoked invites');
      return false;
    }
  }

  closeIfInvalid(member: Member): boolean {
    const refusal = this.checkInvite(member.grant);
    if (!refusal) return false;
    this.logger.info({ room: member.grant.room, member: member.name, cause: refusal.code }, 'expelled');
    member.closeWithError(refusal);
    return true;
  }
}
