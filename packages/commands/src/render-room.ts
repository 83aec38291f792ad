import { plural } from '@nexscope/text/words';
import type { Renderers } from './render-result.ts';

const PRIVATELY = 'An invite holds the room key, so pass it on privately. Its holder runs: nexscope join INVITE';
const LATER = 'The relay is out of reach, so it has not heard of this yet. It is told when this project next connects.';
const NO_DISK =
  'The relay has no NEXSCOPE_STATE_DIR. After its restart, the invite works until this project has connected again.';

export const ROOM_RENDERERS: Renderers = {
  // Standard output is the invite alone, so that it can be piped.
  invite: ({ invite }) => ({ text: invite, notes: [PRIVATELY] }),
  revoke: ({ name, applied, durable }) => ({
    text: `Revoked ${name}. They still know the room key: "nexscope room rekey" changes it.`,
    warnings: applied ? (durable ? [] : [NO_DISK]) : [LATER],
  }),
  rekey: ({ invites, applied }) => ({
    text: [
      'The room has a new key, and the old invites no longer work.',
      ...invites.map(({ name, invite }) => `${name}: ${invite}`),
    ].join('\n'),
    notes: invites.length > 0 ? [PRIVATELY] : [],
    warnings: applied ? [] : [LATER],
  }),
  trust: ({ name, fingerprint, changed, released }) => ({
    text: changed
      ? `Trusted ${name}'s new key, ${fingerprint}. ${plural(released, 'held message')} passed the gate again.`
      : `${name}'s key, ${fingerprint}, has not changed.`,
  }),
  leaveRoom: ({ room }) => ({
    text: `Left ${room}, and forgot its key. Your history stays. "nexscope start" joins the room in the config.`,
  }),
};
