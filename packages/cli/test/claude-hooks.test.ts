import { createHash, randomBytes } from 'node:crypto';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '@nexscope/testkit/program';
import { room, socketSeat } from '@nexscope/testkit/room';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';

test('every slash command is answered by the hook, and only accept reaches the model', async () => {
  const { bob, eve } = await room();
  const window = bob.window();
  for (const threadId of ['t-1', 't-2', 't-3']) eve.say(['bob'], `held ${threadId}`, { threadId });
  await bob.holds(3);
  const { msgId } = await bob.json('say', '@away', 'later');
  const typed = [
    ['status', '', 'inbox: 3, tasks: 0, queued: 1'],
    ['who', '', 'eve'],
    ['inbox', '', '> held t-1'],
    ['say', '@eve hi', 'delivered to eve'],
    ['say', '--help', 'Options: --thread ID, --file PATH'],
    ['cancel', msgId, 'Cancelled'],
    ['append', 't-1 more', 'delivered to eve (thread=t-1)'],
    ['reject', 't-2 no', 'Rejected 1 message'],
    ['accept', 't-2', 'error (nothing_held)'],
    ['dismiss', 't-3', 'Dismissed 1 message'],
    ['accept', '--follow t-1 be brief', 'Released 1 message', /> held t-1\n.*\n> more\nYour human adds: be brief/],
    ['unfollow', '', 'no longer followed'],
    ['history', '--limit 1', '> Declined: no'],
    ['search', '--from eve HELD', '> held t-1'],
    ['invite', 'carol', 'error (not_sealed)'],
    ['revoke', 'carol', 'error (not_sealed)'],
    ['trust', 'eve', 'error (not_sealed)'],
    ['join', 'nonsense', 'error (bad_invite)'],
    ['claim', '', 'error (usage)'],
    ['release', '--all', 'error (usage)'],
    ['claims', 'x', 'error (usage)'],
    ['handoff', '@eve', 'error (usage)'],
    ['spawn', 'emacs --as x', 'error (usage)'],
    ['kill', 'nobody', 'error ('],
    ['run', '', 'second-opinion'],
    ['prune', '--before 1d --dry-run', 'remove'],
    ['mode', 'auto', 'mode=auto'],
    ['update', 'now', 'error (usage)'],
    ['stop', '', 'bob left the room'],
    ['who', '', 'error (not_joined)'],
    ['start', '-n rob', 'joined as rob'],
  ];
  for (const [name, args, answer, forModel] of typed) {
    const outcome = await window.slash(name, args);
    expect(outcome.forHuman).toContain(answer);
    expect(outcome.forModel).toMatch(forModel ?? /^$/);
    expect([outcome.status, outcome.output.decision]).toEqual([0, forModel ? undefined : 'block']);
  }
  const files = readdirSync(join(CHECKOUT, 'packages/claude-code/commands'));
  expect(new Set(typed.map(([name]) => `${name}.md`))).toEqual(new Set(files));
});

test('20 Stop hooks with nothing new, a dead daemon or corrupt state never continue the turn', async () => {
  const { bob } = await room({ mode: 'auto' });
  const window = bob.window();
  async function stops(count) {
    for (let run = 0; run < count; run++) expect(await window.stop()).toMatchObject({ status: 0, stdout: '' });
  }
  await stops(6);
  await bob.killDaemon();
  await stops(7);
  await bob.killDaemon();
  for (const name of ['state.json', 'history.jsonl']) writeFileSync(join(bob.data, name), '{"broken\0');
  await stops(7);
});

test('a task over the cap is cut, and the rest stays unread until it is fetched', async () => {
  const { bob, eve, human } = await room({ mode: 'auto' });
  const window = bob.window();
  const lines = Array.from({ length: 2000 }, (_, index) => `line ${index} é🙂`);
  eve.say(['bob'], lines.join('\n'));
  await until('the task', async () => (await human.call('status', {})).tasks === 1);
  const { output } = await until('the first piece', async () => {
    const outcome = await window.stop();
    return outcome.forModel && outcome;
  });
  const pieces = [output.hookSpecificOutput.additionalContext];
  expect(output.decision).toBe('block');
  expect(pieces[0]).toContain('Call nexscope_poll for the rest');

  const seat = await socketSeat(bob, String(window.process.pid), window.process.pid);
  while (pieces.at(-1).includes('(cut here')) pieces.push((await seat.turn('tool')).forModel);
  for (const piece of pieces) expect(Buffer.byteLength(piece)).toBeLessThan(10_000);
  const quoted = (piece) => piece.match(/^> .*/gm).map((line) => line.slice(2));
  expect(pieces.map((piece) => quoted(piece).join('\n')).join('')).toBe(lines.join('\n'));
});

test("a window that closes during another's file transfer does not end it", async () => {
  const { bob, eve } = await room();
  const [sender, other] = [bob.window(), bob.window()];
  await other.slash('who');
  const bytes = randomBytes(32 * 2 ** 20);
  bob.write('big.bin', bytes);
  // While its reader is paused, a file of this size cannot get through.
  eve.socket.on('message', (data, binary) => binary || JSON.parse(data).type !== 'file-start' || eve.socket.pause());
  const sending = sender.slash('say', '@eve --file big.bin');
  await eve.next('file-start');
  await other.hook('SessionEnd', { reason: 'exit' });
  await other.close();
  expect(eve.all('file-end')).toEqual([]);
  eve.socket.resume();
  await Promise.all([eve.next('file-end'), sending]);
  const sha256 = (data) => createHash('sha256').update(data).digest('hex');
  expect(sha256(Buffer.concat(eve.chunks))).toBe(sha256(bytes));
});
