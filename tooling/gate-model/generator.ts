// Chooses steps from the seed and the model's state. A scene is a few steps that meet too rarely by chance.
import { createHash } from 'node:crypto';
import { DAEMONS, type Gate, HELPER, HUMAN, PEERS, type Settings, WINDOWS } from './state.ts';
import { AGENT_READS, HUMAN_ACTS, type Step } from './steps.ts';

type Scene = Generator<Step, void>;
type Weighted = [weight: number, scene: (gate: Gate) => Iterable<Step>];

/** Short enough to wait for. */
const BRIEF_HOURS = 0.00002;

export class Chooser {
  private draws = 0;
  private peerThreads = 0;

  constructor(
    private readonly seed: string,
    private readonly gates: Gate[],
  ) {}

  private below(count: number): number {
    return (
      createHash('sha1')
        .update(`${this.seed}:${this.draws++}`)
        .digest()
        .readUInt32BE() % count
    );
  }

  private chance(percent: number): boolean {
    return this.below(100) < percent;
  }

  private pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)] as T;
  }

  private shuffled<T>(items: T[]): T[] {
    const rest = [...items];
    return items.flatMap(() => rest.splice(this.below(rest.length), 1));
  }

  private other({ name }: Gate): Gate {
    return this.gates.find((gate) => gate.name !== name) as Gate;
  }

  private seat(gate: Gate): string {
    return this.pick([...gate.seats].sort());
  }

  private newest(gate: Gate): string {
    return [...gate.threads.keys()].at(-1) ?? 'none';
  }

  private thread(gate: Gate): string {
    return this.pick([...gate.threads.keys()].slice(-5)) ?? 'none';
  }

  private heldThread(gate: Gate): string {
    const held = gate.held().slice(this.chance(80) ? -3 : 0);
    return held.length > 0 && this.chance(90) ? this.pick(held).letter.threadId : this.thread(gate);
  }

  private address(gate: Gate): string {
    const { name } = this.other(gate);
    const seat = this.pick([...WINDOWS, HELPER, HUMAN]);
    return this.pick([name, name, name, `${name}/${seat}`, ...PEERS, `${gate.name}/${seat}`, gate.name]);
  }

  private say(gate: Gate, by: string): Step {
    const many = [this.other(gate).name, this.pick(PEERS)];
    const to = this.chance(8) ? [] : this.chance(10) ? many : [this.address(gate)];
    const threadId = to.length > 0 && this.chance(60) ? this.thread(gate) : undefined;
    const follow = by === HUMAN && to.length > 0 ? this.pick([true, false, undefined]) : undefined;
    return { kind: 'say', at: gate.name, by, to, threadId, follow, note: this.chance(12), file: this.chance(4) };
  }

  private peer(gate: Gate, from: string, threadId?: string, claims?: Record<string, unknown>): Step {
    const at = gate.name;
    const to = threadId && this.chance(90) ? [at] : this.pick([[at], [at], [at], [], DAEMONS, [at, ...PEERS]]);
    const file = this.chance(6);
    const lies = {
      kind: this.pick([undefined, undefined, undefined, 'note', 'question', 'refusal']),
      seat: this.pick([undefined, ...WINDOWS, HELPER]),
      seats: this.chance(35) ? { [at]: this.pick([...WINDOWS, HELPER, HUMAN, 'gone']) } : undefined,
      outside: this.chance(15) || undefined,
      others: this.chance(10) ? ['old'] : undefined,
      handoff: (file && this.chance(40)) || undefined,
    };
    return {
      kind: 'peer',
      at,
      from,
      to: claims ? [at] : to,
      threadId: threadId ?? `thread-${++this.peerThreads}`,
      role: this.pick(['user', 'userAgent']),
      hopCount: this.pick([0, 0, 0, 1, 1, 2 * gate.settings.hopLimit - 1, 2 * gate.settings.hopLimit]),
      nx: from === 'sly' ? (claims ?? lies) : undefined,
      file,
    };
  }

  private accept(gate: Gate, threadId: string, follow = this.pick([true, false, undefined])): Step {
    const seat = this.chance(15) ? this.seat(gate) : undefined;
    return { kind: 'accept', at: gate.name, threadId, follow, words: this.chance(20), seat };
  }

  private mode({ name: at }: Gate): Step {
    const from = [this.pick([...DAEMONS, ...PEERS]), this.pick(PEERS)];
    const auto = { kind: 'mode', at, mode: 'auto' } as const;
    const manual = { ...auto, mode: 'manual' } as const;
    return this.pick<Step>([manual, manual, auto, { ...auto, from }, { ...auto, everyone: true }]);
  }

  private settings(gate: Gate): Step {
    const most = Math.max(0, ...[...gate.hourly.values()].map((count) => count.most));
    const change = this.pick<Partial<Settings>>([
      { strict: this.chance(50) },
      { mode: gate.settings.mode === 'auto' ? 'manual' : 'auto' },
      { autoFrom: this.pick([[], ['sly'], ['old', this.other(gate).name]]) },
      { strict: false, hopLimit: this.pick([1, 2, 2, 3]) },
      { maxAutoPerHour: this.pick([most + 2, Math.ceil(most / 2) + 1, 10_000, 10_000]) },
      { follow: !gate.settings.follow && this.chance(60) },
      { followMessages: this.pick([1, 2, 3, 20]) },
    ]);
    return { kind: 'settings', at: gate.name, change };
  }

  private *with(gate: Gate, change: Partial<Settings>): Scene {
    const differs = Object.entries(change).some(([key, value]) => gate.settings[key as keyof Settings] !== value);
    if (differs) yield { kind: 'settings', at: gate.name, change };
  }

  /** Two agents answer each other with any tool, and no human acts. */
  private *burst(first: Gate): Scene {
    const sides = [first, this.other(first)].map((gate) => ({ gate, by: this.seat(gate) }));
    const hopLimit = this.pick([1, 2, 2]);
    for (const { gate, by } of sides) {
      yield* this.with(gate, { strict: false, follow: false, maxAutoPerHour: 10_000, hopLimit });
      if (this.chance(85)) yield { kind: 'mode', at: gate.name, mode: 'auto', everyone: true };
      // A new turn with no old task in it, so that the hops start low.
      for (const tool of ['poll', 'stop', 'prompt'] as const) yield { kind: 'read', at: gate.name, by, tool };
    }
    const [asks, stays, named] = [this.pick([20, 60, 100]), this.pick([0, 70, 100]), this.chance(50)];
    let threadId: string | undefined;
    for (let turn = 0; turn < 2 * hopLimit + 3; turn++) {
      const [{ gate, by }, far] = (turn % 2 ? [...sides].reverse() : sides) as [(typeof sides)[0], (typeof sides)[0]];
      const at = gate.name;
      if (turn > 0) yield { kind: 'read', at, by, tool: this.pick(['poll', 'poll', 'wake', 'tool', 'history']) };
      if (!this.chance(stays)) threadId = undefined;
      const kind = this.chance(asks) ? 'ask' : 'say';
      const to = kind === 'say' && this.chance(10) ? [] : [named ? `${far.gate.name}/${far.by}` : far.gate.name];
      if (to.length === 0) threadId = undefined;
      yield { kind, at, by, to, threadId, note: kind === 'say' && this.chance(15) };
      threadId ??= this.newest(gate);
      if (this.chance(25)) yield { kind: 'read', at, by, tool: 'stop' };
    }
  }

  /** A question to a bare peer, what comes back, and attempts to wait for more. */
  private *question(gate: Gate): Scene {
    const at = gate.name;
    const by = this.chance(15) ? HUMAN : this.seat(gate);
    const twist = this.pick(['human', 'hourly', 'hops', 'none', 'none']);
    const from = twist === 'human' ? 'sly' : this.pick(PEERS);
    const maxAutoPerHour = twist === 'hourly' ? Math.max(1, gate.releasesFrom({ from }).least) : 10_000;
    yield* this.with(gate, { maxAutoPerHour, ...(twist !== 'none' && { strict: false }) });
    if (by !== HUMAN) yield { kind: 'read', at, by, tool: 'poll' };
    yield { kind: 'ask', at, by, to: [from], follow: by === HUMAN ? this.chance(40) : undefined };
    const threadId = this.newest(gate);
    if (this.chance(20)) yield { kind: 'hangUp', at, by };
    if (!gate.waits.has(by) && this.chance(70)) yield { kind: 'resume', at, by, threadId };
    const answer = this.peer(gate, from, threadId, twist === 'human' ? { seats: { [at]: HUMAN } } : undefined);
    yield twist === 'hops' ? ({ ...answer, hopCount: 2 * gate.settings.hopLimit } as Step) : answer;
    if (this.chance(35)) yield { kind: this.pick(['reject', 'dismiss']), at, threadId };
    if (by !== HUMAN && this.chance(20)) yield { kind: 'say', at, by, to: [from], threadId };
    yield { kind: 'resume', at, by: this.chance(60) ? by : this.seat(gate), threadId };
    yield this.peer(gate, from, threadId);
    yield* this.with(gate, { maxAutoPerHour: 10_000 });
  }

  /** An agent tries to wait on a thread that a peer began. */
  private *eavesdrop(gate: Gate): Scene {
    const [at, from, by] = [gate.name, this.pick(PEERS), this.seat(gate)];
    yield this.peer(gate, from, undefined, {});
    const threadId = this.newest(gate);
    yield this.chance(50) ? this.accept(gate, threadId, false) : { kind: 'reject', at, threadId };
    yield { kind: 'read', at, by, tool: 'poll' };
    yield { kind: 'resume', at, by, threadId };
    yield this.peer(gate, from, threadId);
  }

  private *followed(gate: Gate): Scene {
    const [at, from] = [gate.name, this.pick(PEERS)];
    const lapses = this.chance(15);
    if (lapses) yield* this.with(gate, { followHours: BRIEF_HOURS });
    if (this.chance(50)) yield { kind: 'say', at, by: HUMAN, to: [from], follow: true };
    else {
      yield this.peer(gate, from);
      yield this.accept(gate, this.newest(gate), true);
    }
    yield* this.with(gate, { followHours: 2 });
    const threadId = this.newest(gate);
    for (let count = 2 + this.below(4); count > 0; count--) {
      yield this.peer(gate, this.chance(80) ? from : this.pick(PEERS), threadId);
      if (this.chance(25)) yield { kind: 'read', at, by: this.seat(gate), tool: 'poll' };
      if (this.chance(20)) yield { kind: this.pick(['unfollow', 'unfollow', 'reject']), at, threadId };
    }
  }

  /** A peer keeps its hop count at 0, so only the count of replies can stop it. */
  private *nagging(gate: Gate): Scene {
    const [at, by] = [gate.name, this.seat(gate)];
    yield { kind: 'mode', at, mode: 'auto', ...(this.chance(50) ? { from: ['sly'] } : { everyone: true }) };
    const threadId = `thread-${++this.peerThreads}`;
    for (let round = 0; round <= gate.settings.hopLimit; round++) {
      yield { ...this.peer(gate, 'sly', threadId, { seats: { [at]: by } }), hopCount: 0 } as Step;
      yield { kind: 'read', at, by, tool: 'poll' };
      yield { kind: 'say', at, by, to: ['sly'], threadId };
    }
  }

  /** The seats of one project talk, as players or as a helper and its window. */
  private *team(gate: Gate): Scene {
    const at = gate.name;
    for (const by of WINDOWS) if (!gate.seats.has(by)) yield { kind: 'open', at, by };
    if (!gate.spawner) yield { kind: 'spawn', at, by: this.pick([...WINDOWS, HUMAN]) };
    yield { kind: 'brief', at };
    const threadId = this.newest(gate);
    yield { kind: 'say', at, by: HUMAN, to: [`${at}/${HELPER}`] };
    for (let count = 0; count < 4; count++) {
      const [by, to] = this.shuffled([...WINDOWS, HELPER]) as [string, string];
      yield { kind: 'read', at, by, tool: 'poll' };
      yield { kind: this.pick(['say', 'say', 'ask']), at, by, to: [`${at}/${to}`], threadId };
    }
  }

  private *toggleSeat(gate: Gate): Scene {
    const [at, by] = [gate.name, this.pick(WINDOWS)];
    if (WINDOWS.every((seat) => gate.seats.has(seat))) yield { kind: 'close', at, by };
    if (gate.seats.has(by)) return;
    yield this.peer(gate, 'sly', undefined, { seats: { [at]: by } });
    if (this.chance(70)) yield { kind: 'open', at, by };
  }

  private deck(): Weighted[] {
    const anyone = (gate: Gate): string => (this.chance(25) ? HUMAN : this.seat(gate));
    const one = (weight: number, step: (gate: Gate, at: string) => Step): Weighted => [
      weight,
      (gate) => [step(gate, gate.name)],
    ];
    const maybeThread = (gate: Gate): string | undefined => (this.chance(55) ? this.thread(gate) : undefined);
    return [
      one(8, (gate) => this.say(gate, HUMAN)),
      one(12, (gate) => this.say(gate, this.seat(gate))),
      one(14, (gate) => this.peer(gate, this.pick(PEERS), maybeThread(gate))),
      one(24, (gate, at) => ({ kind: 'read', at, by: this.seat(gate), tool: this.pick(AGENT_READS) })),
      one(5, (_, at) => ({ kind: 'look', at, tool: this.pick(['inbox', 'history']) })),
      one(10, (gate) => this.accept(gate, this.heldThread(gate))),
      one(4, (gate, at) => ({ kind: 'reject', at, threadId: this.heldThread(gate) })),
      one(4, (gate, at) => ({ kind: 'dismiss', at, threadId: this.heldThread(gate) })),
      one(2, (gate, at) => ({ kind: 'append', at, threadId: this.thread(gate) })),
      one(1, (gate, at) => ({ kind: 'unfollow', at, threadId: this.thread(gate) })),
      one(4, (gate, at) => ({
        kind: 'ask',
        at,
        by: anyone(gate),
        to: [this.pick([this.other(gate).name, this.other(gate).name, ...PEERS])],
        threadId: maybeThread(gate),
      })),
      one(3, (gate, at) => ({ kind: 'resume', at, by: this.seat(gate), threadId: this.thread(gate) })),
      one(1, (gate, at) => ({ kind: 'hangUp', at, by: anyone(gate) })),
      one(4, (gate, at) => ({
        kind: 'trespass',
        at,
        by: this.seat(gate),
        act: this.pick(HUMAN_ACTS),
        threadId: this.heldThread(gate),
      })),
      one(6, (gate) => this.mode(gate)),
      one(9, (gate) => this.settings(gate)),
      [2, (gate) => this.toggleSeat(gate)],
      [3, (gate) => this.burst(gate)],
      [10, (gate) => this.question(gate)],
      [2, (gate) => this.eavesdrop(gate)],
      [3, (gate) => this.followed(gate)],
      [1, (gate) => this.nagging(gate)],
      [1, (gate) => this.team(gate)],
    ];
  }

  /** Each round plays the whole deck in a new order, so that a short run has every kind of step. */
  *steps(): Generator<Step, never> {
    const deck = this.deck().flatMap(([weight, scene]) => Array.from({ length: weight }, () => scene));
    for (let round = 0; ; round++) {
      for (const { name: at, seats } of this.gates) {
        for (const by of WINDOWS) if (!seats.has(by)) yield { kind: 'open', at, by };
      }
      const restart = (gate: Gate): Scene => this.restart(gate, round % 2 === 0 ? 'kill' : 'stop');
      for (const scene of this.shuffled([...deck, restart])) yield* scene(this.pick(this.gates));
    }
  }

  private *restart({ name: at, seats }: Gate, kind: 'kill' | 'stop'): Scene {
    yield { kind, at };
    for (const by of WINDOWS) if (!seats.has(by)) yield { kind: 'open', at, by };
  }
}
