// The operations that list the rooms which a project knows, return to one, and forget one.

import type { Status } from '@nexscope/client/api';
import { settingsFromVariables } from '@nexscope/project/config-file';
import type { OtherRoom } from '@nexscope/project/join-record';
import { LOCAL_RELAY, normalizeRelayUrl } from '@nexscope/project/relay-address';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { quoteInline } from '@nexscope/text/quote';
import { nameList } from '@nexscope/text/words';
import type { Session } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { currentRoom, knownRooms, roomLabel } from '../policy/rooms.ts';
import type { WithMembership } from './membership.ts';
import { summaryOf } from './room-summaries.ts';
import { joinAsPlanned, readPlan } from './start.ts';

export function notSealed(): NexscopeError {
  const next = 'Make one with "nexscope room create ROOM -n NAME".';
  return new NexscopeError('not_sealed', `This project is not in a sealed room. ${next}`);
}

/** A bare word is a sealed room's name, and not a host's. */
const addressIn = (typed: string): string | undefined =>
  /^local$|:/.test(typed) ? normalizeRelayUrl(typed) : undefined;

function findRoom(daemon: WithMembership, typed: string): OtherRoom {
  const known = knownRooms(daemon.record);
  const named = known.filter((each) => roomLabel(each) === (addressIn(typed) ?? typed) || roomLabel(each) === typed);
  const found = named.length === 1 ? named[0] : known.find(({ key }) => key === typed);
  if (found) return found;
  const names = nameList(
    (named.length > 0 ? named : known).map((each) => summaryOf(daemon, each).room),
    40,
  );
  const cause =
    named.length > 0 ? `${quoteInline(typed)} could be ${names}.` : `This project knows no room ${quoteInline(typed)}.`;
  throw new NexscopeError('unknown_room', `${cause} "nexscope room list" shows its rooms.`);
}

export async function returnTo(
  daemon: WithMembership,
  { relayUrl, token, name, room }: OtherRoom,
  env: Record<string, string>,
  session: Session,
): Promise<Status> {
  const planned = await readPlan(daemon, { env }, session, 'invite');
  const settings = { ...planned.plan.settings, relayUrl, token };
  return joinAsPlanned(daemon, { ...planned, plan: { settings, name, numbered: false, room } }, session);
}

/** This is how a project gets from a sealed room to one that is not, and keeps its keys. */
async function enterUnsealed(
  daemon: WithMembership,
  relayUrl: string,
  env: Record<string, string>,
  session: Session,
): Promise<Status> {
  const planned = await readPlan(daemon, { env }, session, 'invite');
  const { configured, plan } = planned;
  const given = settingsFromVariables(env).token ?? (configured.relayUrl === relayUrl ? configured.token : '');
  const settings = { ...plan.settings, relayUrl, token: (relayUrl !== LOCAL_RELAY && given) || '' };
  return joinAsPlanned(daemon, { ...planned, plan: { settings, name: plan.name, numbered: true } }, session).catch(
    (error: unknown) => {
      if (errorCode(error) !== 'unauthorized') throw error;
      const next = 'Ask its owner for the token, and run this command again with NEXSCOPE_TOKEN set to it.';
      throw new NexscopeError(
        'unauthorized',
        `The relay at ${relayUrl} refused the token (1008), so nothing was changed. ${next}`,
      );
    },
  );
}

export const roomHandlers: Handlers<WithMembership, 'rooms' | 'switchRoom' | 'leaveRoom'> = {
  rooms: {
    unjoined: true,
    run: (daemon) => ({ rooms: knownRooms(daemon.record).map((each) => summaryOf(daemon, each)) }),
  },
  switchRoom: {
    unjoined: true,
    humanAct: (_daemon, params) => ({
      what: 'move to another room',
      args: ['room', 'switch', params.room],
      question: `Your agent wants to move to the room ${quoteInline(params.room)}. Allow it?`,
      params,
    }),
    run: (daemon, { room, env }, session) =>
      daemon.membership.serialize(() => {
        const relayUrl = addressIn(room);
        const known = knownRooms(daemon.record).some(
          (each) => [room, relayUrl].includes(roomLabel(each)) || each.key === room,
        );
        return known || relayUrl === undefined
          ? returnTo(daemon, findRoom(daemon, room), env, session)
          : enterUnsealed(daemon, relayUrl, env, session);
      }),
  },
  leaveRoom: {
    unjoined: true,
    humanAct: (_daemon, params) => ({
      what: 'give up a sealed room',
      args: ['room', 'leave', ...(params.room ? [params.room] : []), ...(params.force ? ['--force'] : [])],
      question: `Your agent wants to give up ${params.room ? `the room ${quoteInline(params.room)}` : 'a sealed room'}. Allow it?`,
      params,
    }),
    run: (daemon, { force, room: typed }) =>
      daemon.membership.serialize(() => {
        const current = currentRoom(daemon.record);
        const known = typed === undefined ? current : findRoom(daemon, typed);
        const isCurrent = !daemon.record?.otherRooms?.some((each) => each === known);
        if (!known || (isCurrent && !known.room)) throw notSealed();
        if (known.room?.owner?.members.some(({ revoked }) => !revoked) && !force) {
          const cause = `You own ${roomLabel(known)}. Once you leave, nobody can invite, revoke or rekey in it.`;
          throw new NexscopeError('owns_room', `${cause} Add --force to leave all the same.`);
        }
        const counts = daemon.membership.forgetRoom(known, isCurrent);
        return { room: roomLabel(known), ...counts, ...(daemon.membership.joined && { stillJoined: true }) };
      }),
  },
};
