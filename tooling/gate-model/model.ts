// Follows a run. It is told each step, and judges each line that the step adds to a daemon's journal.
import { Chains } from './chains.ts';
import { answers, coverable, decidable, LIMITED, namedSeat, outcomes, speaker, withdrawn } from './rules.ts';
import {
  type Copy,
  DAEMONS,
  describe,
  Gate,
  HUMAN,
  type Letter,
  markersIn,
  must,
  type Question,
  type Thread,
  WINDOWS,
} from './state.ts';
import type { Step } from './steps.ts';

/** The fields of a journal line that the model reads. Each type has only some. */
export interface Line {
  t: string;
  n: number;
  message: Letter;
  route: string;
  why?: string;
  leave?: { by: string };
  positions: number[];
  threadId: string;
  members: string[];
  messages: number;
  until: number;
  seatId: string;
  name: string;
  names: string[];
  receipts: [msgId: string, state: string][];
}

const DECIDED = { accept: 'accepted', reject: 'rejected', dismiss: 'dismissed' } as const;

export class Model {
  readonly gates: Gate[] = DAEMONS.map((name) => new Gate(name));
  readonly chains: Chains = new Chains();
  /** What is under way, and must happen before the next step. */
  readonly due: Set<string> = new Set();
  /** The messages that the present step decides on. */
  deciding: Copy[] = [];
  /** The thread on which the present step sent something, and whether it began a follow. */
  sentOn: Thread | undefined;
  followed = false;
  /** A follow that is about to run out of time. */
  lapsing: { thread: Thread; until: number } | undefined;
  private step: Step | undefined;
  private readonly statuses: Map<string, string> = new Map();

  constructor(private readonly count: (what: string) => void) {}

  gate(name: string): Gate {
    return this.gates.find((gate) => gate.name === name) as Gate;
  }

  /** Applies what the step does by itself. */
  begin(step: Step): void {
    const gate = this.gate(step.at);
    this.step = step;
    this.deciding = [];
    this.sentOn = undefined;
    this.followed = false;
    this.chains.begin(step);
    if (step.kind === 'mode') {
      const kept = gate.auto || gate.autoFrom.length > 0 ? gate.autoFrom : gate.settings.autoFrom;
      gate.auto = step.mode === 'auto';
      if (gate.auto) gate.autoFrom = step.everyone ? [] : (step.from ?? kept);
    } else if (step.kind === 'settings') {
      const before = gate.settings;
      gate.settings = { ...before, ...step.change };
      if (gate.settings.mode !== before.mode) gate.auto = gate.settings.mode === 'auto';
      if (`${gate.settings.autoFrom}` !== `${before.autoFrom}`) gate.autoFrom = gate.settings.autoFrom;
      for (const thread of gate.threads.values()) {
        const follow = thread.follow ?? thread.copies.findLast((copy) => copy.follow)?.follow;
        if (follow?.bySetting && !gate.settings.follow) this.revoke(thread);
      }
    } else if (step.kind === 'stop') {
      gate.auto = gate.settings.mode === 'auto';
      if (gate.auto || gate.settings.autoFrom.length > 0) gate.autoFrom = gate.settings.autoFrom;
    } else if (step.kind === 'spawn') gate.spawner = step.by;
    else if (step.kind === 'accept' || step.kind === 'reject' || step.kind === 'dismiss') {
      if (gate.threads.has(step.threadId)) this.deciding = decidable(gate, step.threadId, step.kind === 'accept');
    } else if (step.kind === 'unfollow') this.revoke(gate.threads.get(step.threadId));
  }

  revoke(thread: Thread | undefined): void {
    for (const { follow } of thread?.copies ?? []) if (follow) follow.revoked ??= 'maybe';
    if (!thread?.follow) return;
    thread.follow.revoked = true;
    thread.follow = undefined;
  }

  /** Whether the present step must begin a follow, given that it succeeded. */
  follows(gate: Gate): boolean {
    const { step } = this;
    if (step?.at !== gate.name) return false;
    if (step.kind === 'accept') return step.follow ?? gate.settings.follow;
    if (step.kind === 'brief') return gate.settings.follow;
    if (step.kind !== 'say' && step.kind !== 'ask') return false;
    return step.to.length > 0 && (step.follow ?? (gate.settings.follow && !step.threadId));
  }

  read(gate: Gate, line: Line): void {
    const copies = (): Copy[] => line.positions.map((position) => gate.copies.get(position) as Copy);
    if (line.t === 'sent') this.sent(gate, line.message);
    else if (line.t === 'received') this.received(gate, line);
    else if (line.t === 'rerouted') for (const copy of copies()) this.rerouted(gate, copy, line);
    else if (line.t === 'accepted' || line.t === 'rejected')
      for (const copy of copies()) this.decided(gate, copy, line.t);
    else if (line.t === 'cleared') for (const copy of copies()) this.cleared(gate, copy);
    else if (line.t === 'followed') this.beganFollow(gate, line);
    else if (line.t === 'status')
      for (const [msgId, state] of line.receipts) this.receipt(gate, line.name, msgId, state);
    else if (line.t === 'widened') gate.thread(line.threadId).broughtIn.push(...line.names);
    else if (line.t === 'seat-opened') gate.seats.add(line.name);
    else if (line.t === 'seat-closed') this.seatClosed(gate, line.seatId.split('-').at(-1) as string);
    else must(line.t !== 'refused' && line.t !== 'detained', () => `${gate.name} wrote ${JSON.stringify(line)}`);
  }

  private seatClosed(gate: Gate, seat: string): void {
    gate.seats.delete(seat);
    // What the human gave to another seat than the one that was named is no longer that one's alone.
    for (const copy of gate.copies.values())
      if (copy.seat === seat && namedSeat(gate, copy.letter) !== seat) copy.seat = undefined;
    for (const question of gate.questions)
      if (question.by === seat && question.state === 'open') question.state = 'unsure';
    this.chains.forget(gate, seat);
  }

  private sent(gate: Gate, letter: Letter): void {
    const [marker = ''] = markersIn(letter.text);
    const by = letter.role === 'user' ? HUMAN : (letter.seat as string);
    const thread = gate.thread(letter.threadId);
    const recipients = letter.to.length > 0 ? letter.to : DAEMONS.filter((name) => name !== gate.name);
    for (const name of recipients) if (DAEMONS.includes(name)) this.due.add(`${marker} at ${name}`);
    gate.authors.set(marker, by);
    thread.sent.push(letter);
    this.sentOn = thread;
    if (this.step?.kind === 'brief') thread.players = WINDOWS;
    if (by === HUMAN) thread.replies = { least: 0, most: 0 };
    else {
      this.chains.sent(gate, by, marker, recipients);
      if (thread.copies.some(({ state }) => state !== 'accepted')) thread.replies.most++;
      if (thread.owed?.by === by && letter.to.includes(thread.owed.to) && !thread.follow) thread.replies.least++;
    }
    thread.owed = undefined;
    const earlier = (question: Question): boolean =>
      question.by === by && question.threadId === thread.id && letter.to.includes(question.member);
    if (this.step?.kind === 'ask') {
      const member = letter.to[0] as string;
      gate.questions = gate.questions.filter((question) => !earlier(question));
      gate.questions.push({ by, threadId: thread.id, member, seat: letter.seats?.[member], state: 'open' });
    } else
      for (const question of gate.questions.filter(earlier)) if (question.state === 'ended') question.state = 'unsure';
  }

  private received(gate: Gate, line: Line): void {
    const { message: letter, n: position } = line;
    const [marker = ''] = markersIn(letter.text);
    const copy: Copy = { letter, marker, position, state: 'held', seat: letter.seats?.[gate.name] };
    must(this.due.delete(`${marker} at ${gate.name}`), () => `${gate.name} got a copy too many of ${describe(copy)}`);
    this.route(gate, copy, line);
    copy.firstLeave = copy.leave;
    gate.copies.set(position, copy);
    gate.byMarker.set(marker, copy);
    gate.thread(letter.threadId).copies.push(copy);
    for (const question of gate.questions) {
      const answer = answers(gate, letter, question);
      if (!answer || question.state === 'ended') continue;
      const plain = letter.kind !== 'note' && letter.kind !== 'question';
      question.state = answer === true && plain ? 'ended' : 'unsure';
    }
  }

  private route(gate: Gate, copy: Copy, { route, leave, why }: Line): void {
    const allowed = outcomes(gate, copy.letter);
    const outcome = route === 'held' ? 'held' : (leave?.by ?? 'no leave');
    const thread = gate.thread(copy.letter.threadId);
    Object.assign(copy, { state: route === 'held' ? 'held' : 'released', leave: leave?.by, why, follow: undefined });
    must(allowed.includes(outcome), () => {
      const { settings, auto, autoFrom } = gate;
      const [waits, seats, hourly] = [[...gate.waits.values()], [...gate.seats], gate.releasesFrom(copy.letter)];
      const facts = { settings, auto, autoFrom, waits, seats, hourly, replies: thread.replies, follow: thread.follow };
      return `At ${gate.name} the rules give ${allowed.join(' or ')} for ${describe(copy)}\n${JSON.stringify(facts)}`;
    });
    this.count(outcome === 'held' ? `hold ${why}` : `leave ${outcome}`);
    this.count(allowed.length === 1 ? 'ruling definite' : 'ruling open');
    if (
      outcome === 'held' &&
      [...gate.waits.values()].some((wait) => wait.threadId === thread.id && wait.by !== HUMAN)
    ) {
      this.count(`ask-held ${copy.seat === HUMAN ? 'for-human' : why}`);
    }
    if (outcome === 'held' && this.chains.atLimit(gate, copy)) this.count('chain stopped');
    if (outcome === 'held') return;
    copy.wasReleased = true;
    this.chains.released(gate, copy);
    if (!LIMITED.includes(outcome)) return;
    gate.releasesFrom(copy.letter).least++;
    gate.releasesFrom(copy.letter).most++;
    // The agent may have waited again without a word, which counts as a reply.
    if (outcome === 'ask' && thread.copies.some((each) => each !== copy && each.state !== 'accepted'))
      thread.replies.most++;
    if (outcome !== 'follow' || !thread.follow) return;
    copy.follow = thread.follow;
    if (--thread.follow.left === 0) thread.follow = undefined;
  }

  private rerouted(gate: Gate, copy: Copy, line: Line): void {
    const { step } = this;
    if (step?.kind === 'reject' && step.at === gate.name) this.revoke(gate.threads.get(step.threadId));
    if (copy.state === 'held' && copy.why === 'seat_closed') {
      must(step?.kind === 'open' || step?.kind === 'spawn', () => `No seat opened, yet it moved: ${describe(copy)}`);
      this.route(gate, copy, line);
      return;
    }
    if (copy.state === 'held' && step?.kind === 'accept' && this.followed) {
      const later = !copy.shownToHuman && this.deciding.every(({ position }) => position < copy.position);
      must(later && line.leave?.by === 'follow', () => `A follow may not release ${describe(copy)}`);
      this.count('move caught-up');
      this.route(gate, copy, line);
      return;
    }
    must(copy.state === 'released' && withdrawn(gate, copy), () => `${describe(copy)} moved: ${JSON.stringify(line)}`);
    gate.releasesFrom(copy.letter).least--;
    this.count('move taken-back');
    if (line.route !== 'held') this.route(gate, copy, line);
    else Object.assign(copy, { state: 'held', leave: undefined, why: line.why, delivered: false });
    if (step?.kind === 'reject') this.deciding = decidable(gate, step.threadId);
  }

  private decided(gate: Gate, copy: Copy, state: 'accepted' | 'rejected' | 'dismissed'): void {
    const { step } = this;
    const thread = gate.thread(copy.letter.threadId);
    const asked = step?.at === gate.name && DECIDED[step.kind as keyof typeof DECIDED] === state;
    const again = copy.state === 'settled' && step && 'threadId' in step && step.threadId === thread.id;
    must(asked && (again || this.deciding.includes(copy)), () => `No human ${state} ${describe(copy)}`);
    copy.state = state;
    thread.replies.least = 0;
    thread.owed = undefined;
    if (step.kind !== 'accept') {
      for (const each of thread.copies) Object.assign(each, { acceptable: false, answered: false });
      for (const question of gate.questions) {
        if (question.threadId === thread.id) question.state = question.member === copy.letter.from ? 'ended' : 'unsure';
      }
      return;
    }
    Object.assign(copy, { leave: 'accept', seat: step.seat ?? namedSeat(gate, copy.letter) });
    thread.replies.most = 0;
    this.count('leave accept');
    const receipt = `${copy.letter.msgId} from ${gate.name}`;
    const waiting = ['held', 'delivered'].includes(this.statuses.get(receipt) ?? '');
    if (waiting && DAEMONS.includes(copy.letter.from) && copy.letter.to.length > 0) this.due.add(`receipt ${receipt}`);
  }

  private cleared(gate: Gate, copy: Copy): void {
    const { step } = this;
    if (step?.kind === 'dismiss') {
      this.decided(gate, copy, 'dismissed');
      return;
    }
    const { letter } = copy;
    const reply = gate.thread(letter.threadId).sent.at(-1);
    const replied = this.sentOn?.id === letter.threadId && reply?.role === 'user' && reply.to.includes(letter.from);
    const refusal = step?.kind === 'look' && letter.kind === 'refusal' && !letter.file;
    const allowed = copy.state === 'held' && copy.shownToHuman && (refusal || (replied && !letter.handoff));
    must(allowed, () => `${describe(copy)} left the inbox of ${gate.name} for no reason`);
    copy.state = 'settled';
    copy.wasReleased ||= replied;
    copy.answered = replied;
    copy.acceptable = (letter.kind !== 'refusal' || Boolean(letter.file)) && letter.seats?.[gate.name] !== HUMAN;
    this.count('move settled');
  }

  private receipt(gate: Gate, name: string, msgId: string, state: string): void {
    this.statuses.set(`${msgId} from ${name}`, state);
    if (state !== 'accepted') return;
    this.due.delete(`receipt ${msgId} from ${name}`);
    for (const thread of gate.threads.values()) {
      if (thread.sent.some((letter) => letter.msgId === msgId)) thread.replies.least = 0;
    }
  }

  private beganFollow(gate: Gate, { threadId, members, messages, until }: Line): void {
    const step = this.step as Step;
    const thread = gate.thread(threadId);
    must(this.follows(gate), () => `${gate.name} follows ${threadId}, and nobody asked for that`);
    const allowed = step.kind === 'accept' ? coverable(gate, threadId) : [...(thread.follow?.members ?? [])];
    allowed.push(`${gate.name}/${thread.sent.at(-1)?.seats?.[gate.name]}`);
    const needed = this.deciding.map(({ letter }) => speaker(gate, letter));
    if (step.kind === 'say' || step.kind === 'ask') {
      allowed.push(...step.to.flatMap((address) => [address, address.split('/')[0] as string]));

      needed.push(...step.to.map((address) => address.split('/')[0] as string).filter((name) => name !== gate.name));
    }
    must(
      members.every((name) => allowed.includes(name)) &&
        needed.every((name) => name === gate.name || members.includes(name)),
      () => `The follow covers ${members}. It must cover ${needed}, and may cover ${[...new Set(allowed)]}`,
    );
    const { followMessages, followHours } = gate.settings;
    must(messages === followMessages, () => `The follow is for ${messages} messages`);
    must(until <= Date.now() + followHours * 3_600_000 + 1, () => 'The follow lasts too long');
    const bySetting = !('follow' in step && step.follow);
    // The same object, so that ending it takes back what it released before.
    thread.follow = Object.assign(thread.follow ?? {}, { members, left: followMessages, bySetting });
    this.followed = true;
    if (followHours < 1) this.lapsing = { thread, until };
  }
}
