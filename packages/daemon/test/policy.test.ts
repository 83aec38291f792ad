import { GATEWAY_NAME, linkSeatId, OUTSIDE_HOST } from '@nexscope/client/outside-seats';
import { DEFAULT_SETTINGS } from '@nexscope/project/settings';
import { describe, expect, test } from 'vitest';
import { broadcastWarnings, resolveAddresses } from '../src/policy/addresses.ts';
import { chooseSeat } from '../src/policy/assignment.ts';
import { routeArrival } from '../src/policy/gate.ts';
import { classifyReply } from '../src/policy/hops.ts';
import { emptyState } from '../src/state/state.ts';

const NOW = 10_000_000;
const HOUR = 3_600_000;
const MENTION = { msgId: 'm', threadId: 't', from: 'bob', to: ['me'], role: 'userAgent', text: 'hi', hopCount: 0 };

const local = (speaker, seat, role = 'userAgent') => ({ from: 'me', role, seat: speaker, seats: seat && { me: seat } });
const thread = (fields) => ({ threads: new Map([['t', { members: ['bob', 'me'], ...fields }]]) });
const seats = (...all) => ({
  seats: new Map(all.map((seat) => [seat.id, { name: seat.id, host: 'claude', humanAt: 0, ...seat }])),
});

describe('the gate', () => {
  const auto = { mode: 'auto', hopLimit: 3, maxAutoPerHour: 2 };
  const onlyBob = { ...auto, autoFrom: ['bob'] };
  const strict = { strict: true };
  const gateway = { gatewayThreads: new Map([['t', 'bob']]) };
  const linked = { record: { links: [{ name: 'ext' }] } };
  const team = { state: seats({ id: 'lead' }), record: { helpers: [{ name: 'aide', spawner: 'lead' }] } };
  const playbook = { record: { plays: [{ threadId: 't', seats: ['a', 'b'] }] } };
  const held = (why) => ({ route: 'held', why });
  const answer = (forAgent) => ({ route: 'answer', forAgent });
  const task = { route: 'task' };

  test.each([
    ['a mention in manual mode', {}, {}, held('manual')],
    ['a mention in auto mode', {}, { settings: auto }, task],
    ['a member on the auto list', {}, { settings: onlyBob }, task],
    ['a member not on the auto list', { from: 'eve' }, { settings: onlyBob }, held('manual')],
    ["a listed member's outside agent", { outside: true }, { settings: onlyBob }, held('manual')],
    ['a message for the human in auto mode', { seats: { me: 'human' } }, { settings: auto }, held('manual')],
    ['a broadcast', { to: [] }, {}, { route: 'context' }],
    ['a broadcast when strict', { to: [] }, { settings: strict }, held('strict')],
    ['a changed key, even as an answer', { newKey: 'k' }, { settings: auto, ask: {} }, held('key_changed')],
    ['a hand-off in auto mode', { handoff: true }, { settings: auto }, held('handoff')],
    ["an answer to an agent's ask", {}, { ask: { forAgent: true } }, answer(true)],
    ["an answer to an agent's ask when strict", {}, { settings: strict, ask: { forAgent: true } }, held('strict')],
    ["an answer to a human's ask when strict", {}, { settings: strict, ask: { forAgent: false } }, answer(false)],
    ['an answer that the gateway waits for', {}, { state: gateway }, answer(false)],
    ["another member on the gateway's thread", { from: 'eve' }, { state: gateway }, held('manual')],
    ['a reply under the hop limit', { hopCount: 5 }, { settings: auto, state: thread({ replies: 2 }) }, task],
    ['a thread at the hop limit', {}, { settings: auto, state: thread({ replies: 3 }) }, held('hop_limit')],
    ['a hop count of twice the limit', { hopCount: 6 }, { settings: auto }, held('hop_limit')],
    ['the hourly limit', {}, { settings: auto, state: { automatic: [NOW - HOUR + 1, NOW] } }, held('hourly_limit')],
    ['a task of an hour ago', {}, { settings: auto, state: { automatic: [NOW - HOUR, NOW] } }, task],
    ['our agent, naming no seat', local('claude'), { settings: auto }, held('manual')],
    ['the gateway, naming no seat', { ...local(GATEWAY_NAME), outside: true }, { settings: auto }, task],
    ['our human to a linked agent', local(undefined, 'ext', 'user'), linked, task],
    ['our agent to a linked agent', local('claude', 'ext'), linked, held('manual')],
    ['a spawner to its helper', local('lead', 'aide'), team, task],
    ['a helper to its spawner', local('aide', 'lead'), team, task],
    ['another seat to a helper', local('other', 'aide'), team, held('manual')],
    ['a peer who names itself as the spawner', { ...local('lead', 'aide'), from: 'bob' }, team, held('manual')],
    ['two roles of a playbook', local('a', 'b'), playbook, task],
    ['the same two on another thread', { ...local('a', 'b'), threadId: 'u' }, playbook, held('manual')],
  ])('%s', (_, message, { settings, state, ...rest }, routing) => {
    const input = { state: { ...emptyState(), ...state }, settings: { ...DEFAULT_SETTINGS, ...settings } };
    expect(routeArrival({ ...MENTION, ...message }, { ...input, name: 'me', now: NOW, ...rest })).toEqual(routing);
  });
});

describe('hops', () => {
  const seat = { id: 'a' };
  const working = { id: 'a', work: { hop: 4, at: NOW } };
  const shown = { seatId: 'a', shown: true, hop: 2 };
  const closing = { hopCount: 3, closes: [1] };

  test.each([
    ["a human's message", { role: 'user', seat, task: shown }, { hopCount: 0 }],
    ['an agent with no task', { seat }, { hopCount: 0 }],
    ['an answer to an automatic task', { seat, task: shown }, { ...closing, automatic: true }],
    ['an answer to an accepted task', { seat, task: { ...shown, accepted: true } }, closing],
    ['a task that the seat has not read', { seat, task: { ...shown, shown: undefined } }, { hopCount: 3 }],
    ['a caller with no seat', { task: { hop: 2 } }, { ...closing, automatic: true }],
    ['a new thread while a task is open', { seat, task: shown, threadId: 'u' }, { hopCount: 3 }],
    ["another seat's task on another thread", { seat: { id: 'b' }, task: shown, threadId: 'u' }, { hopCount: 0 }],
    ['work of this turn', { seat: working, workSince: NOW }, { hopCount: 5 }],
    ['work that began too long ago', { seat: working, workSince: NOW + 1 }, { hopCount: 0 }],
  ])('%s', (_, { role = 'userAgent', threadId = 't', seat, task, workSince = 0 }, reply) => {
    const state = emptyState();
    if (task) state.tasks.set(1, { position: 1, message: MENTION, ...task });
    expect(classifyReply(state, role, threadId, seat, workSince)).toEqual(reply);
  });
});

describe('the seat that gets a task', () => {
  const ext = linkSeatId('ext');
  const open = seats(
    { id: 'old', humanAt: 1 },
    { id: 'recent', humanAt: 2 },
    { id: 'aide', humanAt: 3 },
    { id: ext, name: 'ext', host: OUTSIDE_HOST, humanAt: 4 },
  );
  const record = { helpers: [{ name: 'aide' }], links: [{ name: 'ext' }] };

  test.each([
    ['by default, the ordinary seat whose human acted last', {}, 'recent'],
    ["the thread's owner before that", { owner: 'old' }, 'old'],
    ['the named seat before the owner', { wanted: 'old', owner: 'recent' }, 'old'],
    ['any seat, if a peer names one that is not open', { wanted: 'gone' }, 'recent'],
    ['none, if a local sender names one that is not open', { wanted: 'gone', message: local('old') }, undefined],
    ['never the agent that sent it', { owner: 'recent', message: local('recent') }, 'old'],
    ['a helper by name', { wanted: 'aide' }, 'aide'],
    ['a helper on its own thread', { owner: 'aide' }, 'aide'],
    ['a linked agent by name', { wanted: 'ext' }, ext],
    ['a linked agent on its own thread', { owner: ext }, ext],
    ['not a linked agent for a broadcast', { owner: ext, message: { to: [] } }, 'recent'],
    ['not a linked agent for its own message', { owner: ext, message: local('ext') }, 'recent'],
  ])('%s', (_, { wanted, owner, message }, id) => {
    const state = { ...emptyState(), ...open, ...thread({ owner }) };
    expect(chooseSeat(state, { wanted, message: { ...MENTION, ...message } }, 'me', record)?.id).toBe(id);
  });
});

describe('addresses', () => {
  const members = new Set(['bob', 'carol', 'Dan', 'DAN', 'twin']);
  const directory = { name: 'me', members, seats: ['claude', 'twin'], speaker: 'claude' };

  test.each([
    ['@bob, carol:', ['bob', 'carol'], undefined, []],
    ['@BOB @bob', ['bob'], undefined, []],
    ['Dan', ['Dan'], undefined, []],
    ['bob/codex', ['bob'], { bob: 'codex' }, []],
    ['claude', ['me'], { me: 'claude' }, []],
    ['me/human', ['me'], { me: 'human' }, []],
    ['codex-2', ['me'], { me: 'codex-2' }, ['seat_not_open']],
    ['twin', ['twin'], undefined, ['member_and_seat']],
    ['bobb', ['bobb'], undefined, ['unknown_member']],
    ['', [], undefined, []],
  ])('"%s" goes to %j', (typed, to, seats, kinds) => {
    const { warnings, ...recipients } = resolveAddresses(typed, directory);
    expect(recipients).toEqual({ to, seats });
    expect(warnings.map(({ kind }) => kind)).toEqual(kinds);
  });

  test.each([
    ['dan', 'ambiguous_name'],
    ['a/b/c', 'invalid_name'],
    ['bob!', 'invalid_name'],
    ['nobody/claude', 'unknown_member'],
    ['everyone', 'unknown_member'],
    ['bob/a bob/b', 'two_seats'],
  ])('"%s" is refused with %s', (typed, code) => {
    expect(() => resolveAddresses(typed, directory)).toThrow(expect.objectContaining({ code }));
  });

  test.each([
    ['the other members', { members: ['bob', 'me', 'carol'] }, { to: ['bob', 'carol'] }],
    [
      'the other local seat',
      { members: ['me'], local: true, speakers: ['twin', 'claude'] },
      { to: ['me'], seats: { me: 'twin' } },
    ],
  ])('with no names, a reply goes to %s on the thread', (_, thread, recipients) => {
    expect(resolveAddresses([], directory, thread)).toEqual({ ...recipients, warnings: [] });
  });

  test.each([
    ['bob please look', 1],
    ['please look, @bob', 1],
    ['I told bob', 0],
    ['write to me@bob.test', 0],
  ])('the broadcast "%s" gives %i warnings', (text, count) => {
    expect(broadcastWarnings(text, directory)).toHaveLength(count);
  });
});
