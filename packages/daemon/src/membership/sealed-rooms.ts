// The operations for sealed rooms: creating, joining, inviting, revoking and trusting. All are for humans only.

import { randomBytes } from 'node:crypto';
import type { Invited } from '@nexscope/client/api';
import type { Operation, Params, Results } from '@nexscope/client/operations';
import { type RoomCredentials, type RoomMember, sealedRoomsOf } from '@nexscope/project/join-record';
import { LOCAL_RELAY } from '@nexscope/project/relay-address';
import { NexscopeError } from '@nexscope/protocol/errors';
import { MAX_REVOKED, roomSecret } from '@nexscope/protocol/room-token';
import { fingerprint, keyId, newKey } from '@nexscope/protocol/seal';
import { suggest } from '@nexscope/text/suggestion';
import { type Core, waitForConnectAttempt } from '../core/core.ts';
import type { Handlers, HumanAct } from '../core/dispatch.ts';
import { pinOf } from '../delivery/keys.ts';
import { applyGate } from '../delivery/receiver.ts';
import { endFollowsOfMember } from '../follows/follows.ts';
import { sealedLabel } from '../policy/rooms.ts';
import { newId } from '../util/ids.ts';
import { readInvite, signToken, writeInvite } from './invite.ts';
import type { WithMembership } from './membership.ts';
import { notSealed, returnTo } from './rooms.ts';
import { joinAsPlanned, readPlan } from './start.ts';

const REVOKE_TIMEOUT_MS = 5000;

type OwnedRoom = Required<RoomCredentials>;

/** No MCP tool offers these operations, so the question is only for a third-party client. */
function humanAct<Op extends Operation>(what: string, args: string[], params: Params<Op>): HumanAct<Op> {
  return { what, args, question: `Your agent wants to ${what}. Allow it?`, params };
}

function sealedRoom({ record }: WithMembership): RoomCredentials {
  if (record?.room) return record.room;
  throw notSealed();
}

function ownedRoom(daemon: WithMembership): OwnedRoom {
  const room = sealedRoom(daemon);
  if (room.owner) return room as OwnedRoom;
  throw new NexscopeError('not_owner', `Only the owner of ${sealedLabel(room)} can do that. Ask them.`);
}

/** While its owner is in another room, nobody can invite or revoke in this one. */
function refuseOwner({ record }: WithMembership, force: boolean): void {
  if (!record?.room?.owner || force) return;
  const next = 'Use another project, or add --force to go all the same. Its keys then wait for "nexscope room switch".';
  throw new NexscopeError('owns_room', `This project owns the room ${sealedLabel(record.room)}. ${next}`);
}

function withMember(room: OwnedRoom, member: RoomMember): OwnedRoom {
  const others = room.owner.members.filter(({ name }) => name !== member.name);
  return { ...room, owner: { ...room.owner, members: [...others, member] } };
}

async function inviteFor(
  { settings }: WithMembership,
  room: OwnedRoom,
  { name, gen, exp }: RoomMember,
): Promise<Invited> {
  const token = await signToken(room.owner.secret, { room: room.id, sub: name, gen, key: keyId(room.key), exp });
  return { name, invite: writeInvite(settings.relayUrl, room.key, token), expires: exp && exp * 1000 };
}

async function withNewKey(id: string, name: string, owner: OwnedRoom['owner']): Promise<OwnedRoom> {
  const key = newKey();
  return {
    id,
    key,
    owner,
    token: await signToken(owner.secret, { room: id, sub: name, gen: 0, key: keyId(key), owner: true }),
  };
}

/**
 * Sends the relay the whole list of revocations from the owner's join record. This is repeated at each connect,
 * because a relay may have no disk. Returns nothing if the relay did not answer.
 */
export async function sendRevocations({
  link,
  record,
  name: from,
  waits,
}: Core): Promise<{ durable: boolean } | undefined> {
  const floors = record?.room?.owner?.members.filter(({ gen }) => gen > 0).map(({ name, gen }) => [name, gen]) ?? [];
  if (!link.connected || link.roomId !== record?.room?.id || floors.length === 0) return undefined;
  const msgId = newId('r');
  let answer: { durable: boolean } | undefined;
  const listen: Parameters<typeof link.on<'frame'>>[1] = (frame) => {
    if (frame.type !== 'revoked' || frame.msgId !== msgId) return;
    answer = { durable: frame.durable === true };
    waits.check();
  };
  link.on('frame', listen);
  link.send({ type: 'revoke', msgId, from, floors: Object.fromEntries(floors) });
  await waits.until(() => answer ?? !link.connected, REVOKE_TIMEOUT_MS);
  link.off('frame', listen);
  return answer;
}

async function rekey(daemon: WithMembership): Promise<Results['rekey']> {
  const { id, owner } = ownedRoom(daemon);
  // The old invites are revoked too, or their holders would go on talking under the old key.
  const members = owner.members.map((member) => (member.revoked ? member : { ...member, gen: member.gen + 1 }));
  const room = await withNewKey(id, daemon.name, { ...owner, members });
  daemon.membership.update({ room });
  daemon.membership.resume();
  await waitForConnectAttempt(daemon);
  const answer = await sendRevocations(daemon);
  const remaining = members.filter(
    ({ revoked, exp }) => !revoked && (exp === undefined || exp * 1000 > daemon.clock.now()),
  );
  const invites = await Promise.all(remaining.map((member) => inviteFor(daemon, room, member)));
  return { invites, applied: answer !== undefined || members.length === 0 };
}

function trust(daemon: WithMembership, name: string): Results['trust'] {
  const { store } = daemon;
  const room = sealedRoom(daemon).id;
  const held = [...store.state.inbox.values()].filter(
    ({ why, message }) => why === 'key_changed' && message.from === name,
  );
  // The key in use is the one that `who` shows and the human has checked. An older one may be an impostor's.
  const key = daemon.link.signers.get(name) ?? held.at(-1)?.message.newKey;
  const pinned = pinOf(daemon, name);
  if (key === undefined || key === pinned) {
    if (pinned) return { name, fingerprint: fingerprint(pinned), changed: false, released: 0 };
    throw new NexscopeError('unknown_member', `No key of ${name} has been seen. "nexscope who" shows the members.`);
  }
  endFollowsOfMember(daemon, name, 'key_changed');
  store.commit({ t: 'pinned', room, name, key });
  const signed = held.filter(({ message }) => message.newKey === key);
  for (const { position, message } of signed) {
    store.commit({ t: 'rerouted', positions: [position], ...applyGate(daemon, { ...message, newKey: undefined }) });
  }
  return { name, fingerprint: fingerprint(key), changed: true, released: signed.length };
}

export const sealedRoomHandlers: Handlers<
  WithMembership,
  'createRoom' | 'joinRoom' | 'invite' | 'revoke' | 'rekey' | 'trust'
> = {
  createRoom: {
    unjoined: true,
    humanAct: (_daemon, params) =>
      humanAct(
        'create a room',
        [
          'room',
          'create',
          params.room,
          ...(params.name ? ['-n', params.name] : []),
          ...(params.force ? ['--force'] : []),
        ],
        params,
      ),
    run: (daemon, { room: label, name: wanted, force, env }, session) =>
      daemon.membership.serialize(async () => {
        const { record } = daemon;
        const again =
          record?.room?.owner && sealedLabel(record.room) === label && (wanted ?? record.name) === record.name;
        if (again) return joinAsPlanned(daemon, await readPlan(daemon, { env }, session), session);
        const owned = record?.otherRooms?.find(
          ({ room, name }) => room?.owner && sealedLabel(room) === label && (wanted ?? name) === name,
        );
        if (owned) return returnTo(daemon, owned, env, session);
        refuseOwner(daemon, force);
        const planned = await readPlan(daemon, { env }, session, 'new room');
        const { settings } = planned.plan;
        const relaySecret = env.NEXSCOPE_SECRET?.trim();
        if (!relaySecret || settings.relayUrl === LOCAL_RELAY) {
          const next =
            "Set NEXSCOPE_RELAY_URL to the relay's address and NEXSCOPE_SECRET to its secret, for this one command.";
          throw new NexscopeError('no_secret', `A sealed room needs a relay and its secret. ${next}`);
        }
        const id = `${label}.${randomBytes(8).toString('hex')}`;
        const name = wanted ?? planned.plan.name;
        const room = await withNewKey(id, name, {
          secret: roomSecret(relaySecret, id).toString('base64url'),
          members: [],
        });
        return joinAsPlanned(
          daemon,
          {
            ...planned,
            plan: { ...planned.plan, settings: { ...settings, token: '' }, name, numbered: false, room },
          },
          session,
        );
      }),
  },
  joinRoom: {
    unjoined: true,
    humanAct: (_daemon, params) => humanAct('join a room', ['join', 'INVITE'], params),
    run: (daemon, { invite, force, env }, session) =>
      daemon.membership.serialize(async () => {
        const { relayUrl, name, room } = readInvite(invite);
        refuseOwner(daemon, force);
        // A member's keys must not take the place of the owner's.
        if (sealedRoomsOf(daemon.record).some(({ id, owner }) => owner && id === room.id)) {
          const next = `Use the invite in another project, or return as its owner with "nexscope room switch ${sealedLabel(room)}".`;
          throw new NexscopeError('owns_room', `This project owns the room ${sealedLabel(room)}. ${next}`);
        }
        const planned = await readPlan(daemon, { env }, session, 'invite');
        const settings = { ...planned.plan.settings, relayUrl, token: '' };
        return joinAsPlanned(
          daemon,
          { ...planned, plan: { ...planned.plan, settings, name, numbered: false, room } },
          session,
        );
      }),
  },
  invite: {
    humanAct: (_daemon, params) => {
      const expires = params.expiresInSeconds ? ['--expires', `${params.expiresInSeconds}s`] : [];
      return humanAct('invite someone', ['invite', params.name, ...expires], params);
    },
    run: (daemon, { name, expiresInSeconds }) =>
      daemon.membership.serialize(() => {
        const room = ownedRoom(daemon);
        if (name === daemon.name) throw new NexscopeError('name_taken', `${name} is your own name. Invite another.`);
        const known = room.owner.members.find((member) => member.name === name);
        if (!known && room.owner.members.length >= MAX_REVOKED) {
          throw new NexscopeError(
            'room_full',
            `A room can invite ${MAX_REVOKED} names. Use one again, or create a new room.`,
          );
        }
        const exp =
          expiresInSeconds === undefined ? undefined : Math.ceil(daemon.clock.now() / 1000 + expiresInSeconds);
        const member = { name, gen: known?.gen ?? 0, exp };
        daemon.membership.update({ room: withMember(room, member) });
        return inviteFor(daemon, room, member);
      }),
  },
  revoke: {
    humanAct: (_daemon, params) => humanAct('revoke a member', ['revoke', params.name], params),
    run: (daemon, { name }) =>
      daemon.membership.serialize(async () => {
        const room = ownedRoom(daemon);
        if (name === daemon.name)
          throw new NexscopeError('bad_params', `${name} is your own name. To go, run "nexscope room leave".`);
        const member = room.owner.members.find((each) => each.name === name);
        if (!member) {
          const meant = suggest(
            name,
            room.owner.members.map((each) => each.name),
          );
          throw new NexscopeError(
            'unknown_member',
            `${name} was never invited. ${meant ? `Did you mean ${meant}?` : 'Check the name.'}`,
          );
        }
        if (!member.revoked)
          daemon.membership.update({ room: withMember(room, { name, gen: member.gen + 1, revoked: true }) });
        endFollowsOfMember(daemon, name, 'revoke');
        daemon.link.reconnectNow();
        await waitForConnectAttempt(daemon);
        const answer = await sendRevocations(daemon);
        return { name, applied: answer !== undefined, durable: answer?.durable ?? false };
      }),
  },
  rekey: {
    humanAct: (_daemon, params) => humanAct('change the room key', ['room', 'rekey'], params),
    run: (daemon) => daemon.membership.serialize(() => rekey(daemon)),
  },
  trust: {
    humanAct: (_daemon, params) => humanAct("trust a member's new key", ['trust', params.name], params),
    async run(daemon, { name }) {
      await waitForConnectAttempt(daemon);
      return trust(daemon, name);
    },
  },
};
