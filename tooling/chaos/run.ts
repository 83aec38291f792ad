// Plays a schedule against a real relay and real daemons, lets them settle, and audits the outcome.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Message } from '@nexscope/client/api';
import { KIB } from '@nexscope/protocol/limits';
import { sha256 } from '../testkit/mail.ts';
import { SEALED_RELAY } from '../testkit/sealed-room.ts';
import { until } from '../testkit/until.ts';
import type { RunningRelay, World } from '../testkit/world.ts';
import { audit, type Breaches } from './audit.ts';
import { joinMembers, type Member } from './members.ts';
import { type Letter, NAMES, type Round, type Size, schedule } from './schedule.ts';

/** With no progress for this long, what is still missing counts as lost. */
const STALLED_MS = 30_000;

export interface Report {
  /** Copies that the recipients' histories hold. */
  arrivals: { mentions: number; files: number; broadcasts: number };
  faults: Record<string, number>;
  breaches: Breaches;
}

class Run {
  private readonly hashes: Map<string, string> = new Map();

  constructor(
    private readonly world: World,
    private readonly members: Map<string, Member>,
  ) {}

  private member(name: string): Member {
    return this.members.get(name) as Member;
  }

  private async say({ msgId, from, to, text, fileBytes }: Letter): Promise<void> {
    const member = this.member(from);
    const bytes = fileBytes ? createHash('shake128', { outputLength: fileBytes }).update(msgId).digest() : undefined;
    if (bytes) this.hashes.set(msgId, sha256(bytes));
    const filePath = bytes && member.project.write('attachment.bin', bytes);
    await member.call('say', { msgId, to, text, filePath, wait: false });
  }

  private async strike({ fault, sender, recipient, victim, lastsMs }: Round, pids: Map<string, number>): Promise<void> {
    const { link } = this.member(victim);
    if (fault === 'kill relay') {
      const { program, port } = this.world.relay as RunningRelay;
      await program.kill();
      await this.world.startRelay(SEALED_RELAY, port);
    } else if (fault === 'kill sender') process.kill(pids.get(sender) as number, 'SIGKILL');
    else if (fault === 'kill recipient') process.kill(pids.get(recipient) as number, 'SIGKILL');
    else if (fault === 'cut') link.cut();
    else {
      if (fault === 'slow') link.slow(200 * KIB);
      else if (fault === 'strand') link.strand();
      else link.freeze(lastsMs % 3 === 0 ? ['up', 'down'] : [lastsMs % 3 === 1 ? 'up' : 'down']);
      await sleep(lastsMs);
      // Half of the time, what the link held back never arrives.
      if (fault !== 'slow' && lastsMs % 2 === 0) link.cut();
      link.mend();
    }
  }

  async play(round: Round): Promise<void> {
    // A fault should meet live links. Their backlog from the last one is left as it is.
    const pids = new Map<string, number>();
    for (const [name, member] of this.members) {
      await until(`${name} to connect`, async () => {
        const { connected, pid } = await member.call('status', {});
        return connected && pid && pids.set(name, pid);
      });
    }
    const recipient = this.member(round.recipient);
    const held = (await recipient.call('history', { limit: 20 })).messages.find(({ gate }) => gate === 'held');
    if (held) await recipient.call('accept', { threadId: held.threadId });

    const speak = async (name: string): Promise<void> => {
      let struck: Promise<void> | undefined;
      for (const letter of round.letters.filter(({ from }) => from === name)) {
        await this.say(letter);
        // A file is given a moment to get under way.
        if (letter === round.trigger) struck = sleep(letter.fileBytes ? 15 : 0).then(() => this.strike(round, pids));
      }
      await struck;
    };
    await Promise.all(NAMES.map(speak));
  }

  async settle(letters: Letter[]): Promise<Omit<Report, 'faults'>> {
    let fewest = Number.POSITIVE_INFINITY;
    for (let deadline = 0; ; await sleep(250)) {
      const histories = new Map<string, Message[]>();
      for (const [name, member] of this.members) {
        histories.set(name, (await member.call('history', { limit: 100_000 })).messages);
      }
      const breaches = audit({ letters, hashes: this.hashes, histories });
      const open = breaches.lost.length + breaches.wrongStatus.length;
      if (open < fewest) [fewest, deadline] = [open, Date.now() + STALLED_MS];
      if (open > 0 && Date.now() < deadline) continue;
      const incoming = [...histories.values()].flat().filter(({ direction }) => direction === 'in');
      const files = incoming.filter(({ file }) => file).length;
      const broadcasts = incoming.filter(({ to }) => to.length === 0).length;
      return { breaches, arrivals: { mentions: incoming.length - files - broadcasts, files, broadcasts } };
    }
  }
}

export async function runChaos(world: World, size: Size, onRound?: (done: number) => void): Promise<Report> {
  const rounds = schedule(size);
  const faults: Record<string, number> = {};
  await world.startRelay(SEALED_RELAY);
  const run = new Run(world, await joinMembers(world, NAMES, size.sealed ?? false));
  for (const [index, round] of rounds.entries()) {
    await run.play(round);
    faults[round.fault] = (faults[round.fault] ?? 0) + 1;
    onRound?.(index + 1);
  }
  return { faults, ...(await run.settle(rounds.flatMap(({ letters }) => letters))) };
}
