// Two members talk, while a seeded sequence of ordinary acts befalls their folders. Both begin on the release.
// NEXSCOPE_TEST_SEEDS=1,2,3 runs other seeds.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { gitIn } from '@nexscope/testkit/clones';
import { copyFolder, renameFolder } from '@nexscope/testkit/folders';
import { Project } from '@nexscope/testkit/project';
import { newcomer, SEALED_RELAY } from '@nexscope/testkit/sealed-room';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { CURRENT, clones, RELEASED, using, worldOf } from './kit/released.ts';

const SEEDS = (process.env.NEXSCOPE_TEST_SEEDS ?? '1,2,3').split(',').map(Number);
const STEPS = 30;
const ROOMS = ['first', 'second'];

/** Each does something to a member's folder, daemon or room. All but `kill` and `backup` need the upgrade first. */
const ACTS = {
  clean: ({ project }) => gitIn(project, 'clean', '-fdx'),
  stash(member) {
    if (existsSync(member.project.folder)) gitIn(member.project, 'stash', '--all');
  },
  rename: ({ project }, tag) => renameFolder(project, `renamed-${tag}`),
  async copy({ project }, tag) {
    const copy = copyFolder(project, `copy-${tag}`);
    expect(await copy.json('start')).toMatchObject({ relayUrl: 'local', held: 0, queued: 0 });
    expect((await copy.json('history')).messages).toEqual([]);
    await copy.ok('stop');
  },
  backup(member, tag) {
    member.backup = copyFolder(member.project, `backups/${tag}`);
  },
  restore({ project, backup }) {
    rmSync(project.dir, { recursive: true, maxRetries: 5 });
    copyFolder(backup, basename(project.dir));
  },
  kill: ({ project }) => project.killDaemon(),
  upgrade: () => undefined,
  changeRoom: (member) => enter(member, member.room === 'first' ? 'second' : 'first'),
};

async function upgrade(member) {
  if (member.project.launcher === CURRENT.launcher) return;
  member.project = new Project(member.project.world, member.name, member.project.env, CURRENT.launcher);
  await member.project.ok('status');
}

/** A room is entered with an invite once. A return needs the keys that were kept. */
async function enter(member, room) {
  const invite = member.invites.get(room);
  member.invites.delete(room);
  await member.project.ok(...(invite ? ['join', '--force', invite] : ['room', 'switch', room]));
  member.room = room;
}

async function setUp() {
  const world = worldOf(RELEASED);
  const env = { ...SEALED_RELAY, NEXSCOPE_RELAY_URL: (await world.startRelay(SEALED_RELAY)).url };
  const [alice, bob] = clones(world, 'alice', 'bob').map((project) => using(RELEASED, project, world.env));
  const host = newcomer(world, 'host');
  await alice.spawn(['room', 'create', 'first', '-n', 'alice'], { env }).ended;
  await host.spawn(['room', 'create', 'second', '-n', 'host'], { env }).ended;
  await bob.ok('join', (await alice.json('invite', 'bob')).invite);
  const members = [];
  for (const project of [alice, bob]) {
    const invites = new Map([['second', (await host.json('invite', project.name)).invite]]);
    members.push({
      name: project.name,
      project,
      room: 'first',
      invites,
      backup: copyFolder(project, `backups/${project.name}`),
    });
  }
  await host.ok('stop');
  return members;
}

test.each(SEEDS)(
  'no key or message is lost, doubled or sent to another room (seed %i)',
  async (seed) => {
    let draws = 0;
    const pick = (choices) =>
      choices[createHash('sha256').update(`${seed} ${draws++}`).digest().readUInt32BE() % choices.length];
    const members = await setUp();
    const otherThan = (member) => members.find((each) => each !== member);
    const said = [];
    const story = [];
    for (let step = 0; step < STEPS; step++) {
      const speaker = pick(members);
      const text = `step ${step}`;
      const file = pick([false, false, true]) ? ['--file', speaker.project.write('../attached.txt', text)] : [];
      const outcome = await speaker.project.run('say', `@${otherThan(speaker).name}`, ...file, text);
      expect(outcome, story.join(', ')).toMatchObject({ status: 0 });
      said.push({ to: otherThan(speaker).name, text, room: speaker.room, file: file.length > 0 ? text : undefined });

      const [member, act] = [pick(members), pick(Object.keys(ACTS))];
      story.push(`${member.name}: ${act}`);
      if (act !== 'kill' && act !== 'backup') await upgrade(member);
      const [held] = (await member.project.json('inbox')).pending;
      if (pick([false, true]) && held) await member.project.ok('accept', held.threadId);
      await ACTS[act](member, step);
      // A backup from before the first upgraded start has no marker, so it needs `start`, as a new clone does.
      if (act === 'restore' || pick([false, true])) {
        const status = await member.project.json('start');
        expect(status, story.join(', ')).toMatchObject({ name: member.name, room: { name: member.room } });
      }
    }

    for (const member of members) await upgrade(member);
    for (const room of ROOMS.toReversed()) {
      for (const member of members) await enter(member, room);
      for (const { project } of members)
        await until(`the queue to empty after ${story}`, async () => (await project.json('status')).queued === 0);
    }
    const byText = (a, b) => a.text.localeCompare(b.text);
    for (const { name, project } of members) {
      const { messages } = await project.json('history', '--limit', '1000');
      const got = messages
        .filter(({ direction }) => direction === 'in')
        .map(({ text, room = 'first', file }) => ({
          to: name,
          text,
          room,
          file: file && readFileSync(file.path, 'utf8'),
        }));
      expect(got.sort(byText), story.join(', ')).toEqual(said.filter(({ to }) => to === name).sort(byText));
    }
    expect(await members[0].project.json('revoke', 'bob')).toMatchObject({ applied: true });
  },
  300_000,
);
