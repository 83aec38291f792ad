// A released daemon and the working tree's talk to each other, over either version's relay.
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createRoom, SEALED_RELAY } from '@nexscope/testkit/sealed-room';
import { describe, expect, test } from 'vitest';
import { COPIES, CURRENT, clones, RELEASED, SocketClient, seatCaller, start, using, worldOf } from './kit/released.ts';

const otherThan = (copy) => (copy === RELEASED ? CURRENT : RELEASED);

/** Two clones, each named after the version that it runs. */
function projectsOf(world, copies, env = undefined) {
  return clones(world, ...copies.map(({ label }) => label)).map((project, index) => using(copies[index], project, env));
}

async function converse({ project, human: sender }, { human: recipient, project: other }) {
  const [from, to] = [project.name, other.name];
  await sender.sees(to);
  const seat = await SocketClient.open(other, seatCaller('one'));
  await seat.call('attach');
  await sender.until('who', ({ members }) => members.some(({ name, seats }) => name === to && seats?.length === 1));

  const text = `from ${from}: "héllo" 🌍\nand a second line`;
  const { msgId, threadId, delivered } = await sender.call('say', { to, text });
  expect(delivered).toEqual([to]);
  expect(await recipient.held(text)).toMatchObject({
    msgId,
    threadId,
    from,
    to: [to],
    role: 'user',
    text,
    heldBecause: 'manual',
  });
  await sender.receipt(msgId, to, 'held');
  await recipient.call('accept', { threadId });
  await sender.receipt(msgId, to, 'accepted');
  expect((await seat.call('poll', { timeoutSeconds: 30 })).forModel).toContain('héllo');
  await seat.call('confirm');
  await sender.receipt(msgId, to, 'seen');
  await seat.call('say', { threadId, text: `the agent of ${to} replies` });
  expect(await sender.held(`the agent of ${to}`)).toMatchObject({ threadId, role: 'userAgent', seat: 'claude' });
  await sender.receipt(msgId, to, 'answered');

  // More than may be in flight at once, so that the recipient has to acknowledge parts.
  const bytes = randomBytes(3 * 1024 * 1024 + 1);
  const file = await sender.call('say', { to, text: 'a file', filePath: project.write('../data.bin', bytes) });
  await sender.receipt(file.msgId, to, 'held');
  const [received] = (await recipient.call('accept', { threadId: file.threadId })).messages;
  expect(received.file.name).toBe('data.bin');
  expect(readFileSync(received.file.path).equals(bytes)).toBe(true);

  const asking = sender.call('ask', { to, text: `a question for ${to}`, timeoutSeconds: 60 });
  const question = await recipient.held(`a question for ${to}`);
  expect(question.kind).toBe('question');
  await recipient.call('say', { threadId: question.threadId, text: 'the answer' });
  expect(await asking).toMatchObject({ outcome: 'answered', answer: { from: to, text: 'the answer' } });

  const unwanted = await sender.call('say', { to, text: 'unwanted' });
  await recipient.call('reject', { threadId: unwanted.threadId, reason: `${to} declines` });
  await sender.receipt(unwanted.msgId, to, 'rejected');
  expect(await sender.held(`${to} declines`)).toMatchObject({ kind: 'refusal' });

  const news = await sender.call('say', { text: 'to everyone' });
  await recipient.until('history', ({ messages }) => messages.some((message) => message.msgId === news.msgId));

  await sender.call('claim', { paths: [`src/${from}`], why: 'mine' });
  await recipient.until('claims', ({ claims }) => claims.some(({ by, path }) => by === from && path === `src/${from}`));
  project.write('src/auth/login.ts', `// by ${from}\n`);
  const handoff = await sender.call('handoff', { to, text: 'please finish' });
  const { worktree } = (await recipient.call('accept', { threadId: handoff.threadId })).messages[0].handoff;
  expect(readFileSync(join(worktree.path, 'src/auth/login.ts'), 'utf8')).toBe(`// by ${from}\n`);
}

/** Each connection is to one process, and fails if that is replaced. So the versions hold to the end. */
async function converseBothWays(projects, copies) {
  const members = await Promise.all(
    projects.map(async (project) => ({ project, human: await SocketClient.open(project) })),
  );
  expect(members.map(({ human }) => human.daemon.version)).toEqual(copies.map(({ version }) => version));
  await converse(members[0], members[1]);
  await converse(members[1], members[0]);
  return members.map(({ human }) => human);
}

test('the two versions differ, or neither would know the other', () => {
  expect(RELEASED.version).toBe('0.1.0');
  expect(CURRENT.version).not.toBe(RELEASED.version);
});

describe.each(COPIES)('over the $label relay', (relayCopy) => {
  test('in a room with a shared token', async () => {
    const world = worldOf(relayCopy);
    await world.startRelay();
    const projects = projectsOf(world, COPIES);
    await Promise.all(projects.map(start));
    await converseBothWays(projects, COPIES);
  });

  test('in the room on this machine, whose relay the first member starts', async () => {
    const copies = [relayCopy, otherThan(relayCopy)];
    const projects = projectsOf(worldOf(relayCopy), copies);
    for (const project of projects) await start(project);
    await converseBothWays(projects, copies);
  });

  test.each(COPIES)('in a sealed room with a $label owner', async (ownerCopy) => {
    const world = worldOf(relayCopy);
    const { url } = await world.startRelay(SEALED_RELAY);
    const copies = [ownerCopy, otherThan(ownerCopy)];
    const [owner, guest] = projectsOf(world, copies, world.env);
    await createRoom(owner, url);
    await guest.ok('join', (await owner.json('invite', guest.name)).invite);
    const [atOwner, atGuest] = await converseBothWays([owner, guest], copies);
    const { fingerprint } = await atOwner.sees(guest.name);
    expect(fingerprint).toEqual(expect.any(String));
    expect(await atGuest.sees(guest.name)).toMatchObject({ self: true, fingerprint });

    const [{ invite }] = (await atOwner.call('rekey')).invites;
    expect(await guest.json('join', invite)).toMatchObject({ version: copies[1].version });
    const { msgId } = await atOwner.call('say', { to: guest.name, text: 'under the new key' });
    await atOwner.receipt(msgId, guest.name, 'held');
    expect(await atOwner.call('revoke', { name: guest.name })).toMatchObject({ applied: true });
    await atOwner.until('who', ({ members }) => members.length === 1);
  });
});
