// The gate, where auto mode, helpers, playbooks and outside agents meet.
import { gatewaySeat, linkSeat } from '@nexscope/client/outside-seats';
import { expect, test } from 'vitest';
import { fromEnvelope } from '../src/delivery/envelope.ts';
import { hasTasks, openSeat, sharedRoom, silentServer } from './seat-kit.ts';

const room = sharedRoom();
const outside = (project, seat) => project.connect({ role: 'agent', face: 'a2a', seat });
const heldTexts = async ({ human }) => (await human.call('inbox', {})).pending.map(({ text }) => text);

async function pair() {
  const [alice, bob] = await Promise.all([room.member(), room.member()]);
  await alice.human.call('wait', { to: bob.name, state: 'online' });
  await bob.human.call('wait', { to: alice.name, state: 'online' });
  return [alice, bob];
}

test("auto mode for a member holds that member's outside callers", async () => {
  const [alice, bob] = await pair();
  const gateway = await outside(alice, gatewaySeat());
  await bob.human.call('mode', { mode: 'auto' });
  await gateway.call('say', { to: bob.name, text: 'early caller' });
  await hasTasks(bob, 1);
  await bob.human.call('mode', { mode: 'auto', from: [alice.name] });
  await gateway.call('say', { to: bob.name, text: 'late caller' });
  await alice.human.call('say', { to: bob.name, text: 'alice herself' });
  await Promise.all([hasTasks(bob, 1), bob.holds(2)]);
  expect(await heldTexts(bob)).toEqual(['early caller', 'late caller']);
});

test("a playbook's thread and a helper admit only their team, whose tasks outlast a look at the mode", async () => {
  const [alice, bob] = await pair();
  const [player, bystander] = [await openSeat(bob), await openSeat(bob)];
  await bob.human.call('spawn', { name: 'helper', host: 'codex', folder: bob.dir });
  const briefs = [player.name, alice.name].map((to) => ({ to, text: 'the brief' }));
  const { threadId } = await bob.human.call('brief', { briefs });
  await bob.human.call('say', { to: 'helper', text: 'own words' });
  await alice.holds(1);
  const gateway = await outside(bob, gatewaySeat());
  for (const seat of [player.name, 'helper']) {
    const to = `${bob.name}/${seat}`;
    await alice.human.call('say', { to, threadId, text: 'a peer' });
    await bystander.call('say', { to, threadId, text: 'a bystander' });
    await gateway.call('say', { to, text: 'a caller' });
  }
  await bob.holds(6);
  await bystander.call('mode');
  expect(await bob.human.call('status', {})).toMatchObject({ tasks: 2, held: 6 });
  expect(await gateway.call('collect', {})).toEqual({ messages: [] });
  for (const call of ['collect', 'overview'])
    await expect(bystander.call(call)).rejects.toMatchObject({ code: 'no_seat' });
  await expect(bystander.call('brief', { briefs })).rejects.toMatchObject({ code: 'needs_human' });
});

test('what was accepted for a linked agent returns to the inbox when it is unlinked', async () => {
  const [alice, bob] = await pair();
  const window = await openSeat(bob);
  await bob.human.call('link', { name: 'reviewer', url: await silentServer(room.world) });
  await (await outside(bob, linkSeat('reviewer'))).call('overview', {});
  await alice.human.call('say', { to: `${bob.name}/reviewer`, text: 'for the reviewer' });
  await bob.holds(1);
  await bob.human.call('accept', {});
  await bob.human.call('unlink', { name: 'reviewer' });
  expect(await heldTexts(bob)).toEqual(['for the reviewer']);
  expect(JSON.stringify(await window.call('poll'))).not.toContain('for the reviewer');
});

test('what an outside caller says to another member reaches no agent of the member that carries it', async () => {
  const [alice, bob] = await pair();
  const { anchor } = await openSeat(alice);
  const events = [];
  anchor.listeners = { event: (event) => events.push(event) };
  await anchor.call('subscribe', {});
  await (await outside(alice, gatewaySeat())).call('say', { to: bob.name, text: 'passing through' });
  await alice.human.call('say', { to: bob.name, text: 'alice herself' });
  expect(await anchor.call('history', {})).toMatchObject({ messages: [{ text: 'alice herself' }], withheld: 1 });
  expect(events.flatMap(({ message }) => message?.text ?? [])).toEqual(['', 'alice herself']);
  expect((await alice.human.call('history', {})).messages).toHaveLength(2);
});

test("an agent cannot send a linked agent's token", async () => {
  const bob = await room.member();
  const token = 'plain words that no rule knows';
  await bob.human.call('link', { name: 'reviewer', url: await silentServer(room.world), token });
  expect(await (await openSeat(bob)).call('say', { text: `it is ${token}` })).toMatchObject({ held: 'secret' });
});

test("a frame in this member's own name is no local message", () => {
  const frame = { type: 'msg', msgId: 'm', threadId: 't', to: ['bob'], role: 'user', text: 'x', hopCount: 0 };
  expect(fromEnvelope({ ...frame, from: 'alice' }, 'bob')).toBeDefined();
  expect(fromEnvelope({ ...frame, from: 'bob' }, 'bob')).toBeUndefined();
});
