import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { activePath } from '@nexscope/daemon/journal/format';
import { clonedMember, origin } from '@nexscope/testkit/clones';
import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { sealedRoom } from '../packages/daemon/test/sealed-kit.ts';
import { axeFindings, launchChromium, startConsole, writeJournal } from './console-kit.ts';

const DAY_MS = 86_400_000;
let browser: Browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser.close());

async function room() {
  const world = await worldWithRelay();
  const [alice, bob] = await Promise.all([world.member('alice'), world.member('bob')]);
  const { page, url, faults } = await startConsole(browser, alice);
  await page.goto(url);
  await page.getByText('Connected', { exact: true }).waitFor();
  const [inbox, messages] = ['Inbox', 'Messages'].map((name) => page.getByRole('region', { name }));
  return { world, alice, bob, page, faults, inbox, messages, bobs: await bob.connect() };
}
const button = (within, name) => within.getByRole('button', { name, exact: true });
const lastOf = async (daemon, params = {}) => (await daemon.call('history', params)).messages.at(-1);

test('a human receives, decides, replies, sends a file and searches, and the page outlives the daemon', async () => {
  const { alice, bob, bobs, page, faults, inbox, messages } = await room();
  const composer = page.getByLabel('Message', { exact: true });
  expect(page.url()).not.toContain('#');
  const window = alice.window();
  await window.prompt();
  const filePath = bob.write('plan.txt', 'the plan');
  const { threadId } = await bobs.call('say', { to: 'alice', text: 'please **review**', filePath });
  await inbox.locator('strong', { hasText: 'review' }).waitFor();
  const [download] = await Promise.all([page.waitForEvent('download'), button(inbox, 'Download plan.txt').click()]);
  expect([download.suggestedFilename(), readFileSync(await download.path(), 'utf8')]).toEqual(['plan.txt', 'the plan']);

  // One that arrives between the click and the decision stays held.
  await page.route('**/api/accept', async (route) => {
    await bobs.call('say', { threadId, text: 'and deploy it' });
    await route.continue();
  });
  await inbox.getByRole('textbox').fill('only the tests');
  await inbox.getByLabel('Seat that takes it').selectOption('claude');
  await button(inbox, 'Accept').click();
  await messages.getByText('you accepted this: only the tests').waitFor();
  const { forModel } = await window.prompt();
  expect(forModel).toContain('only the tests');
  expect(forModel).not.toContain('and deploy it');
  await inbox.getByText('please').waitFor({ state: 'detached' });
  await inbox.getByText('and deploy it').waitFor();
  await inbox.getByRole('textbox').fill('not on a Friday');
  await button(inbox, 'Reject').click();
  await inbox.getByText('Nothing waits for you').waitFor();
  await until('the refusal', async () => (await lastOf(bobs)).text === 'Declined: not on a Friday');

  await button(messages, 'Reply').first().click();
  await composer.fill('Monday, then');
  await composer.press('Enter');
  await until('the reply', async () => (await lastOf(bobs, { threadId })).text === 'Monday, then');
  await button(page, 'Back to the room').click();

  await composer.pressSequentially('@b');
  await page.getByRole('option', { name: '@bob' }).waitFor();
  await page.keyboard.press('Tab');
  await page.keyboard.type('the log');
  const dataTransfer = await page.evaluateHandle(() => {
    const dropped = new DataTransfer();
    dropped.items.add(new File(['é'.repeat(500_000)], 'run ü.log'));
    return dropped;
  });
  await messages.dispatchEvent('drop', { dataTransfer });
  await button(page, 'Remove run ü.log').waitFor();
  await composer.press('Enter');
  await messages.locator('article', { hasText: 'run ü.log' }).getByText('bob: held').waitFor();
  const got = await lastOf(bobs);
  expect(got).toMatchObject({ to: ['bob'], role: 'user', text: 'the log', file: { name: 'run ü.log' } });
  expect(readFileSync(got.file.path, 'utf8')).toBe('é'.repeat(500_000));

  await page.getByRole('searchbox').fill('MONDAY');
  await page.keyboard.press('Enter');
  await until('one result', async () =>
    /^[^|]*Monday, then[^|]*$/.test((await messages.locator('article').allInnerTexts()).join('|')),
  );
  await button(page, 'Back to the room').click();

  await composer.fill('a draft');
  await alice.killDaemon();
  await bobs.call('say', { to: 'alice', text: 'after the restart' });
  await inbox.getByText('after the restart').waitFor();
  await messages.getByText('after the restart').waitFor();
  expect(await composer.inputValue()).toBe('a draft');
  await button(page, 'Auto').click();
  await page.getByRole('button', { name: 'Auto', pressed: true }).waitFor();
  expect((await alice.json('status')).mode).toBe('auto');
  await page.reload();
  await messages.getByText('after the restart').waitFor();
  expect(faults).toEqual([]);
});

test('hostile Markdown and file names stay text, and hide nothing', async () => {
  const { bob, bobs, page, faults, inbox } = await room();
  const texts = [
    '<script>alert(1)</script>\n\n<img src=x onerror=alert(2)> <!-- in a comment -->',
    '[run](javascript:alert(3)) [data](data:text/html,x) [here](/api/status) ![pixel](https://example.invalid/p.png)',
    '[docs](https://example.invalid/a "in a title")\n\n[unused]: https://example.invalid/in-a-definition',
    '| a |\n|---|\n| b | in a surplus cell |',
    '```html in the info\n</pre><b onclick="alert(4)">&amp;</b>\n```',
    `${'> '.repeat(800)} deep \u202e`,
  ];
  for (const text of texts) await bobs.call('say', { to: 'alice', text });
  const name = '<img src=x onerror=alert(5)>\u202e.html';
  await bobs.call('say', { to: 'alice', filePath: bob.write(name, '<script>alert(6)</script>') });
  const [download] = await Promise.all([page.waitForEvent('download'), inbox.getByText('Download').click()]);
  expect(readFileSync(await download.path(), 'utf8')).toBe('<script>alert(6)</script>');
  const shown = await inbox.innerText();
  for (const part of [
    '<script>alert(1)',
    'in a comment',
    'javascript:alert(3)',
    'in a title',
    'in-a-definition',
    'in a surplus cell',
    'in the info',
    '</pre><b onclick="alert(4)">&amp;</b>',
    'alert(5)>\\u{202e}.html',
  ])
    expect(shown).toContain(part);
  expect(await page.locator('main :is(img, script, iframe, [onclick])').count()).toBe(0);
  expect(await inbox.locator('a').evaluateAll((links) => links.map(({ href }) => href))).toEqual([
    'https://example.invalid/p.png',
    'https://example.invalid/a',
  ]);
  expect(faults).toEqual([]);
});

test('a working room passes axe in light and dark, wide and narrow, and an outgoing message can be let out', async () => {
  const { world, alice, bob, bobs, page, faults, inbox, messages } = await room();
  const carol = await world.member('carol');
  async function agent(project, host, moment) {
    const seat = { id: `${host}:${process.pid}`, host, pid: process.pid };
    const connection = await project.connect({ role: 'agent', face: 'mcp', seat });
    await connection.call('turn', { moment });
    return connection;
  }
  const [alices, carols, claude, codex] = await Promise.all([
    alice.connect(),
    carol.connect(),
    agent(alice, 'claude', 'prompt'),
    agent(bob, 'codex', 'prompt'),
    agent(carol, 'gemini', 'blocked'),
  ]);
  await bobs.call('mode', { mode: 'auto', status: 'Session refresh' });
  await carols.call('say', { text: 'Staging is on the new schema. Sessions now expire after **15 minutes**.' });
  const { threadId } = await claude.call('say', {
    to: 'bob',
    text: 'The web client gets a 401 from `/v2/refresh`. Did its contract change?',
  });
  await codex.call('say', {
    threadId,
    text: 'Yes, the token moved to a header:\n```diff\n-  body: JSON.stringify({ token }),\n+  headers: { authorization: bearer(token) },\n```',
  });
  await alices.call('accept', { threadId, extra: 'keep the old path behind a flag' });
  await alices.call('say', { to: 'carol', text: 'Can you hold the release until the client is fixed?' });
  await codex.call('say', {
    to: 'alice',
    text: 'Please review the retry before I merge:\n```ts\nif (response.status === 401)\n  return retry(await refresh());\n```',
    filePath: bob.write('refresh.patch', 'patch\n'.repeat(400)),
  });
  await claude.call('say', {
    to: 'carol',
    text: 'Here is the staging config.',
    filePath: alice.write('deploy/.env', 'PORT=1\n'),
  });
  await button(inbox, 'Send anyway').waitFor();
  await messages.getByText('Here is the staging config.').waitFor();
  await until('the most urgent member first', async () =>
    /carol[\s\S]*blocked/.test(await page.locator('.person').first().innerText()),
  );

  const { SCREENSHOTS } = process.env;
  for (const [colorScheme, width, panes] of [
    ['light', 1360, ['']],
    ['dark', 1360, ['']],
    ['light', 375, ['Room', 'People', 'Inbox']],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 860 });
    for (const pane of panes) {
      if (pane) await page.getByRole('navigation').getByText(pane).click();
      if (SCREENSHOTS) await page.screenshot({ path: `${SCREENSHOTS}/${colorScheme}${pane}.png` });
      expect(await axeFindings(page)).toEqual([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
    }
  }
  await button(inbox, 'Send anyway').press('Enter');
  await until('the file', async () => (await lastOf(carols)).file?.name === '.env');
  expect(faults).toEqual([]);
});

async function passesAxe(page, name) {
  const { SCREENSHOTS } = process.env;
  if (SCREENSHOTS) await page.screenshot({ path: `${SCREENSHOTS}/${name}.png` });
  expect(await axeFindings(page)).toEqual([]);
}

test('a human follows, dismisses and settles, and the timeline says what became of each message', async () => {
  const { alice, bobs, page, faults, inbox, messages } = await room();
  const alices = await alice.connect();
  const row = (text) => messages.locator('article', { has: page.locator('.text', { hasText: text }) });
  const card = (text) => inbox.locator('article', { hasText: text });
  const window = alice.window();
  await window.prompt();

  const { threadId } = await bobs.call('say', { to: 'alice', text: 'first' });
  await button(inbox, 'Accept').click();
  await row('first').getByText('you accepted this').waitFor();
  await bobs.call('say', { threadId, text: 'second' });
  await button(card('second'), 'Accept and follow').click();
  await row('second').getByText('you accepted this').waitFor();
  await bobs.call('say', { threadId, text: 'third' });
  await row('third').getByText('released by a followed thread').waitFor();
  expect((await window.prompt()).forModel).toContain('> third');
  await inbox.getByText(`Following thread ${threadId}, for bob: 19 more messages`).waitFor();
  await button(inbox, `Unfollow ${threadId}`).click();
  await inbox.getByLabel('Followed threads').waitFor({ state: 'detached' });
  await bobs.call('say', { threadId, text: 'fourth' });
  await card('fourth').getByText('the thread is no longer followed').waitFor();

  await bobs.call('say', { to: 'alice', text: 'the build is green', note: true });
  await card('the build is green').getByText('note', { exact: true }).waitFor();
  const mine = await alices.call('say', { to: 'bob', text: 'deploy it?' });
  await bobs.call('reject', { threadId: mine.threadId, reason: 'not today' });
  await card('not today').waitFor();
  expect(await card('not today').locator('.actions button').first().innerText()).toBe('Dismiss');
  await alices.call('say', { to: 'bob', text: 'which port?', follow: true });
  await inbox.getByText('for bob: 20 more messages').waitFor();
  await passesAxe(page, 'incoming');

  await button(card('not today'), 'Dismiss').click();
  await row('not today').getByText('you dismissed this').waitFor();
  await button(card('fourth'), 'Dismiss').click();
  await row('fourth').getByText('you dismissed this').waitFor();
  await button(card('the build is green'), 'View thread').click();
  await page.getByLabel('Message', { exact: true }).fill('thanks');
  await page.getByLabel('Message', { exact: true }).press('Enter');
  await row('the build is green').getByText('settled by your reply').waitFor();
  await inbox.getByText('Nothing waits for you').waitFor();
  expect((await window.prompt()).forModel ?? '').not.toMatch(/fourth|not today|is green/);
  expect((await lastOf(bobs, { threadId })).text).toBe('fourth');
  expect(faults).toEqual([]);
});

test('an outgoing card shows the copy as text, and sends an old copy only after its warning', async () => {
  const { alice, bobs, page, faults, inbox } = await room();
  const agent = await alice.connect({ role: 'agent', face: 'mcp' });
  const old = `<img src=x onerror=alert(1)>\u202e\nTOKEN=ghp_${'wWPw5k4aXcaT4fNP0UcnZwJUVFk6LO0pINUx'}\n`;
  const filePath = alice.write('notes.txt', old);
  const sent = [];
  page.on('request', (request) => request.url().endsWith('/api/accept') && sent.push(request.postDataJSON().oldCopy));
  await agent.call('say', { to: 'bob', text: 'my notes', filePath });
  await inbox.getByText('There seems to be a secret in line 2 of the copy').waitFor();
  expect(await inbox.innerText()).toContain('> <img src=x onerror=alert(1)>\\u{202e}');

  alice.write('notes.txt', 'nothing secret now\n');
  await button(inbox, 'Send anyway').press('Enter');
  await inbox.getByText('The file has changed.').waitFor();
  await inbox.getByRole('alert').getByText('Nothing was sent').waitFor();
  await page.keyboard.press('Enter');
  await passesAxe(page, 'outgoing');
  expect(sent).toEqual([undefined]);
  expect(await lastOf(bobs)).toBeUndefined();

  rmSync(filePath);
  await page.reload();
  await inbox.getByText('The file is gone.').waitFor();
  await button(inbox, 'Send the old copy').click();
  const { file } = await until('the file', () => lastOf(bobs));
  expect(readFileSync(file.path, 'utf8')).toBe(old);
  expect(sent).toEqual([undefined, true]);
  expect(faults).toEqual([]);
});

test('the mode switch says whom auto mode is for', async () => {
  const { alice, bobs, page, inbox, messages } = await room();
  await alice.ok('mode', 'auto', '@bob');
  await button(page, 'Auto for bob').waitFor();
  await button(page, 'Manual').click();
  expect(await button(page, 'Auto').getAttribute('title')).toContain('the members that you last named');
  await button(page, 'Auto').click();
  await button(page, 'Auto for bob').waitFor();
  await inbox.getByText('mentions from bob go straight to your agent').waitFor();
  await bobs.call('say', { to: 'alice', text: 'go ahead' });
  await messages.getByText('released by auto mode for its sender').waitFor();

  await alice.ok('mode', 'auto', '--everyone');
  await page.evaluate(() => dispatchEvent(new Event('focus')));
  await button(page, 'Auto for everyone').waitFor();
  await page.setViewportSize({ width: 375, height: 860 });
  await passesAxe(page, 'auto');
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
});

test('a message under a changed key cannot be accepted before the key is trusted', async () => {
  const { alice, admit } = await sealedRoom();
  const old = await admit('bob', 'bob');
  await old.api.call('say', { text: 'hello' });
  await until('the first key', () => lastOf(alice.api));
  await old.project.ok('stop');
  await (await admit('bob', 'new-laptop')).api.call('say', { to: 'alice', text: 'from a new laptop' });
  const { page, url } = await startConsole(browser, alice.project);
  await page.goto(url);
  await page.getByText('This may be from someone else').waitFor();
  expect(await button(page, 'Accept').count()).toBe(0);
  await page.getByRole('button', { name: /^Trust bob/ }).click();
  await button(page, 'Accept').click();
  await until('the decision', async () => (await lastOf(alice.api)).decision?.face === 'console');
});

test('after two days in an inbox, the sender still sees "held", and the human how long it has waited', async () => {
  const { alice, bob, bobs, inbox } = await room();
  await bobs.call('say', { to: 'alice', text: 'when you have a moment' });
  const sender = await startConsole(browser, bob);
  await sender.page.goto(sender.url);
  await sender.page.getByText('alice: held').waitFor();
  await inbox.getByText('Arrived just now').waitFor();
  for (const project of [alice, bob]) {
    await project.ok('stop');
    const journal = activePath(project.data);
    writeFileSync(
      journal,
      readFileSync(journal, 'utf8').replace(/"at":(\d+)/g, (_, at) => `"at":${at - 2 * DAY_MS}`),
    );
    rmSync(join(project.data, 'state.json'), { force: true });
    await project.ok('start', '-n', project.name);
  }
  await inbox.getByText('Arrived 2 days ago').waitFor();
  await sender.page.reload();
  await sender.page.getByText('alice: held').waitFor();
});

test("another member's claim shows as text, until it is released", async () => {
  const source = origin(await worldWithRelay(), 'origin');
  const [alice, bob] = await Promise.all([clonedMember(source, 'alice'), clonedMember(source, 'bob')]);
  const { page, url, faults } = await startConsole(browser, alice);
  await page.goto(url);
  await page.getByText('Connected', { exact: true }).waitFor();
  await bob.ok('claim', 'src/auth/**', '--why', '<b>new</b> login');
  const claim = page.locator('.person', { hasText: 'bob' }).locator('.claim');
  expect((await claim.textContent()).trim()).toBe('claims src/auth/**: <b>new</b> login');
  await bob.ok('release');
  await claim.waitFor({ state: 'detached' });
  expect(faults).toEqual([]);
});

test('with 100,000 messages, 2,000 of them held, the page loads only what it shows', async () => {
  const alice = (await worldWithRelay()).project('alice');
  writeJournal(alice, 100_000, 2000, Date.now() - DAY_MS);
  await alice.ok('start', '-n', 'alice');
  const { page, url, faults } = await startConsole(browser, alice);
  const bodies = [];
  page.on('response', (response) => /api\/(history|inbox|status)/.test(response.url()) && bodies.push(response));
  await page.goto(url);
  // Timed in the page, from the start of the navigation, because Playwright looks only every half second.
  const took = await page.evaluate(async () => {
    while (!document.querySelector('.message') || !document.querySelector('.card'))
      await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    return Math.round(performance.now());
  });
  await page.getByText('note 100000.').first().waitFor();
  await page.getByText('2000 waiting').waitFor();
  const bytes = Buffer.concat(await Promise.all(bodies.map((response) => response.body()))).length;
  console.log(`With 100,000 messages the console opened in ${took} ms, and loaded ${bytes} bytes of them.`);
  expect(bytes).toBeLessThan(50_000);
  expect(await page.locator('.message').count()).toBe(50);
  const cards = await page.locator('.card').count();
  expect(cards).toBeLessThan(50);
  await page.getByRole('button', { name: /Show more/ }).click();
  await page.locator('.card').nth(cards).waitFor();

  const list = page.getByRole('region', { name: 'Messages' });
  const row = (n) => page.locator(`[data-position="${n}"]`);
  async function scroll(top, to) {
    await list.evaluate((element, value) => element.scrollTo(0, value), top);
    await row(to).waitFor();
    const positions = await page
      .locator('.message')
      .evaluateAll((rows) => rows.map((each) => Number(each.dataset.position)));
    expect(positions.length).toBeLessThanOrEqual(200);
    expect(positions.at(-1) - positions[0]).toBe(positions.length - 1);
  }
  for (let first = 99_901; first > 99_700; first -= 50) {
    await scroll(0, first);
    // The message that was at the top is still there.
    expect((await row(first + 50).boundingBox()).y - (await list.boundingBox()).y).toBeLessThan(150);
  }
  for (const last of [99_950, 100_000]) await scroll(1e6, last);
  expect(faults).toEqual([]);
});
