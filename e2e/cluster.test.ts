import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import type { Connection } from '@nexscope/client/connection';
import { BareClient } from '@nexscope/testkit/bare-client';
import { historyOf, sha256 } from '@nexscope/testkit/mail';
import type { Project } from '@nexscope/testkit/project';
import { createRoom, newcomer, SEALED_RELAY } from '@nexscope/testkit/sealed-room';
import { testWorld } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { TOKEN } from '@nexscope/testkit/world';
import { expect, test } from 'vitest';
import { startNats } from '../relay-server/test/nats.ts';
import { startBalancer } from './cluster-kit.ts';

const NAMES = ['alice', 'bob', 'carol'];

test.each(['shared', 'sealed'])('a killed relay and a NATS restart cost a %s room nothing', async (kind) => {
  const nats = await startNats();
  const world = testWorld();
  const env = { ...SEALED_RELAY, NEXSCOPE_NATS_URL: nats.url };
  const relays = [await world.startRelay(env), await world.startRelay(env), await world.startRelay(env)];
  const ports = relays.map(({ port }) => port);
  const balancer = await startBalancer(ports);
  const url = `ws://127.0.0.1:${balancer.port}/ws`;
  const members: { name: string; project: Project; api: Connection; expected: string[] }[] = [];
  for (const name of NAMES) {
    const [owner] = members;
    // The balancer is pointed at one relay for each, since joining may take more than one connection.
    balancer.targets = ports.slice(members.length, members.length + 1);
    const project =
      kind === 'shared' ? await world.member(name, {}, { NEXSCOPE_RELAY_URL: url }) : newcomer(world, name);
    if (kind === 'sealed' && owner) await project.ok('join', (await owner.api.call('invite', { name })).invite);
    else if (kind === 'sealed') await createRoom(project, url);
    members.push({ name, project, api: await project.connect(), expected: [] });
  }
  balancer.targets = ports;
  const homeOf = (name: string) => relays.find(({ program }) => program.stdout.includes(`"member":"${name}"`));
  await until('a member on each relay', () => new Set(NAMES.map(homeOf).filter(Boolean)).size === 3);
  const [alice, bob, carol] = members as [(typeof members)[0], (typeof members)[0], (typeof members)[0]];
  const removed = homeOf('bob');

  // The first holder of the name is on the relay that dies. Two rivals want it throughout, each with no resume key.
  const claimants = [await BareClient.join(removed?.url ?? '', 'prize', TOKEN)];
  const holders = () => claimants.filter((one) => one.all('presence').length > 0 && one.socket.readyState === 1);
  let mostHolders = 0;
  let running = true;
  async function contend(): Promise<void> {
    await until(
      'the end',
      async () => {
        if (!running) return true;
        const claimant = new BareClient(url, 'prize', TOKEN);
        claimants.push(claimant);
        claimant.socket.on('message', () => {
          mostHolders = Math.max(mostHolders, holders().length);
        });
        await claimant.closed;
        return !running;
      },
      80_000,
    );
  }

  let rounds = 0;
  async function talk(): Promise<void> {
    await until(
      'the end',
      async () => {
        for (const [from, to] of [
          [alice, bob],
          [bob, carol],
          [carol, alice],
        ] as const) {
          const text = `${from.name} ${rounds}`;
          await from.api.call('say', { to: [to.name], text, wait: false });
          to.expected.push(text);
        }
        rounds++;
        return !running;
      },
      80_000,
    );
  }
  const load = Promise.all([talk(), contend(), contend()]);
  const caughtUp = async () => {
    const round = rounds + 10;
    for (const { name, api } of [alice, bob, carol]) {
      const got = async () => (await historyOf(api, 'in')).some(({ text }) => text.endsWith(` ${round}`));
      await until(`round ${round} at ${name}`, got, 45_000);
    }
  };

  const bytes = randomBytes(30 * 2 ** 20);
  const sendFile = async (from: typeof alice, to: typeof alice) => {
    const filePath = from.project.write('data.bin', bytes);
    const { msgId } = await from.api.call('say', { to: [to.name], text: 'file', filePath, wait: false });
    const partial = () => readdirSync(to.project.data, { recursive: true }).some((path) => /\.part/.test(`${path}`));
    const arrived = async () => (await historyOf(to.api, 'in')).some((message) => message.msgId === msgId);
    await until(`the file to begin at ${to.name}`, () => partial() || arrived());
    return { from, to, msgId };
  };

  await caughtUp();
  const files = [await sendFile(alice, bob)];
  await removed?.program.kill();
  await caughtUp();
  await until('a rival to get the name', () => holders().length > 0);

  files.push(await sendFile(carol, alice));
  await nats.kill();
  const health = async () => (await fetch(`http://127.0.0.1:${homeOf('alice')?.port}/health`)).status;
  await until('/health to fail', async () => (await health()) === 503);
  await nats.restart();
  await until('/health to pass', async () => (await health()) === 200);
  await caughtUp();

  running = false;
  await Promise.all(claimants.map((claimant) => claimant.close()));
  await load;
  for (const { from, to, msgId } of files) {
    const copies = async () => (await historyOf(to.api, 'in')).filter((message) => message.msgId === msgId);
    await until(`the file from ${from.name}`, async () => (await copies()).length > 0);
    expect((await copies()).map(({ file }) => sha256(readFileSync(file?.path ?? '')))).toEqual([sha256(bytes)]);
  }
  for (const { name, api, expected } of members) {
    const texts = async () => (await historyOf(api, 'in')).filter(({ file }) => !file).map(({ text }) => text);
    await until(`the last message at ${name}`, async () => (await texts()).at(-1) === expected.at(-1));
    expect(await texts()).toEqual(expected);
  }
  expect(mostHolders).toBe(1);
  expect(claimants.some((claimant) => claimant.all('error')[0]?.code === 'name_taken')).toBe(true);
  for (const { program } of relays) expect(program.stdout + program.stderr).not.toContain('PRIVATE');
});
