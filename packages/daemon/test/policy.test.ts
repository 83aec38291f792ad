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
  const agentAsks = { ask: { forAgent: true } };
  const follow = (fields) => ({
    follows: new Map([['t', { members: ['bob'], left: 1, until: NOW + 1, leave: { by: 'follow' }, ...fields }]]),
  });
  const followed = { state: follow() };
  const lastHour = (name, ...times) => ({ automaticBy: new Map([[name, times]]) });
  const spent = lastHour('bob', NOW - HOUR + 1, NOW);
  const held = (why) => ({ route: 'held', why });
  const answer = (by) => ({ route: 'answer', forAgent: by === 'ask' || by === 'follow', leave: { by } });
  const task = (by) => ({ route: 'task', leave: { by } });
  const forHuman = { seats: { me: 'human' } };

  test.each([
    ['a mention in manual mode', {}, {}, held('manual')],
    ['a mention in auto mode', {}, { settings: auto }, task('auto')],
    ['a member on the auto list', {}, { settings: onlyBob }, task('autoFrom')],
    ['a member not on the auto list', { from: 'eve' }, { settings: onlyBob }, held('manual')],
    ["a listed member's outside agent", { outside: true }, { settings: onlyBob }, held('manual')],
    ['a message for the human in auto mode', forHuman, { settings: auto }, held('manual')],
    ['a message for a closed seat', { seats: { me: 'docs' } }, { settings: auto }, held('seat_closed')],
    ['a broadcast', { to: [] }, {}, { route: 'context', leave: { by: 'broadcast' } }],
    ['a broadcast when strict', { to: [] }, { settings: strict }, held('strict')],
    ['a broadcast at twice the hop limit', { to: [], hopCount: 6 }, {}, held('hop_limit')],
    ['a changed key, even as an answer', { newKey: 'k' }, { settings: auto, ask: {} }, held('key_changed')],
    ['a hand-off in auto mode', { handoff: true }, { settings: auto }, held('handoff')],
    ["an answer to an agent's ask", {}, agentAsks, answer('ask')],
    ['the same when strict', {}, { settings: strict, ...agentAsks }, held('strict')],
    ['the same for the human', forHuman, agentAsks, held('manual')],
    ['the same at twice the hop limit', { hopCount: 6 }, agentAsks, held('hop_limit')],
    ['the same at the hourly limit', {}, { settings: auto, state: spent, ...agentAsks }, held('hourly_limit')],
    ["an answer to a human's ask when strict", {}, { settings: strict, ask: { forAgent: false } }, answer('own_ask')],
    ['an answer that the gateway waits for', {}, { state: gateway }, answer('gateway')],
    ["another member on the gateway's thread", { from: 'eve' }, { state: gateway }, held('manual')],
    ['a reply under the hop limit', { hopCount: 5 }, { settings: auto, state: thread({ replies: 2 }) }, task('auto')],
    ['a thread at the hop limit', {}, { settings: auto, state: thread({ replies: 3 }) }, held('hop_limit')],
    ['a hop count of twice the limit', { hopCount: 6 }, { settings: auto }, held('hop_limit')],
    ['the hourly limit', {}, { settings: auto, state: spent }, held('hourly_limit')],
    ["another sender's hourly limit", { from: 'eve' }, { settings: auto, state: spent }, task('auto')],
    [
      'the hourly limit of all senders',
      {},
      { settings: auto, state: { automatic: Array(8).fill(NOW) } },
      held('hourly_limit'),
    ],
    ['a task of an hour ago', {}, { settings: auto, state: lastHour('bob', NOW - HOUR, NOW) }, task('auto')],
    ['a followed thread', {}, followed, task('follow')],
    ['the same when strict', {}, { ...followed, settings: strict }, task('follow')],
    [
      'the same past the hop limit',
      { hopCount: 9 },
      { state: { ...follow(), ...thread({ replies: 9 }) } },
      task('follow'),
    ],
    ['the same with an open ask', { hopCount: 9 }, { ...followed, ...agentAsks }, answer('follow')],
    ['the same at the hourly limit', {}, { settings: auto, state: { ...follow(), ...spent } }, held('hourly_limit')],
    ['the same from a newcomer', { from: 'eve' }, followed, held('manual')],
    ['the same from an outside agent', { outside: true }, followed, held('manual')],
    ['the same for the human', forHuman, followed, held('manual')],
    ['the same as a refusal', { kind: 'refusal' }, followed, held('manual')],
    ['the same as a hand-off', { handoff: true }, followed, held('handoff')],
    ['the same under a changed key', { newKey: 'k' }, followed, held('key_changed')],
    ['the same after its time', {}, { state: follow({ until: NOW }) }, { ...held('manual'), followEnded: 'time' }],
    ['our agent, naming no seat', local('claude'), { settings: auto }, held('manual')],
    ['the gateway, naming no seat', { ...local(GATEWAY_NAME), outside: true }, { settings: auto }, task('auto')],
    ['our human to a linked agent', local(undefined, 'ext', 'user'), linked, task('link')],
    ['our agent to a linked agent', local('claude', 'ext'), linked, held('manual')],
    ['a spawner to its helper', local('lead', 'aide'), team, task('helper')],
    ['a helper to its spawner', local('aide', 'lead'), team, task('helper')],
    ['the same at twice the hop limit', { ...local('aide', 'lead'), hopCount: 6 }, team, held('hop_limit')],
    ['another seat to a helper', local('other', 'aide'), team, held('manual')],
    ['a peer who names itself as the spawner', { ...local('lead', 'aide'), from: 'bob' }, team, held('manual')],
    ['two roles of a playbook', local('a', 'b'), playbook, task('playbook')],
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
    ['work of this turn', { seat: working, recentSince: NOW }, { hopCount: 5 }],
    ['work that began too long ago', { seat: working, recentSince: NOW + 1 }, { hopCount: 0 }],
    ['what its recipient last said, however it was read', { seat, heard: 'bob' }, { hopCount: 4 }],
    ['what someone else last said', { seat, heard: 'eve' }, { hopCount: 0 }],
    ['the same before a broadcast', { seat, heard: 'eve', to: [] }, { hopCount: 4 }],
    ["what came before its human's prompt", { seat, heard: 'bob', promptedAt: 5 }, { hopCount: 0 }],
    ['what came long ago', { seat, heard: 'bob', recentSince: NOW + 1 }, { hopCount: 0 }],
    ['the same within this turn', { seat, heard: 'bob', recentSince: NOW + 1, turnBeganAt: 4 }, { hopCount: 4 }],
  ])('%s', (_, { role = 'userAgent', threadId = 't', to = ['bob'], task, heard, ...speaker }, reply) => {
    const state = emptyState();
    if (heard) state.heard.set(heard, { n: 5, at: NOW, hop: 3 });
    if (task) state.tasks.set(1, { position: 1, message: MENTION, ...task });
    expect(classifyReply(state, { from: 'me', to, role, threadId }, { recentSince: 0, ...speaker })).toEqual(reply);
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
    ['none, if a peer names one that is not open', { wanted: 'gone', message: { seats: { me: 'gone' } } }, undefined],
    ['none, if a local sender does', { wanted: 'gone', message: local('old', 'gone') }, undefined],
    ['any seat, if the one that the human chose has closed', { wanted: 'gone' }, 'recent'],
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
