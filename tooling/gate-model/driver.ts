// Plays steps on two real daemons and two bare peers. After each it waits until all is quiet, and runs the checks.
import { spawn } from 'node:child_process';
import { errorCode, errorMessage } from '@nexscope/protocol/errors';
import { BareClient } from '../testkit/bare-client.ts';
import { TOKEN, type World } from '../testkit/world.ts';
import { checkAllDelivered, checkFiles, checkGiven, checkListed, checkWaiting } from './checks.ts';
import { configOf, Daemon, flushed, ONLOOKER, soon } from './daemon.ts';
import type { Model } from './model.ts';
import { Breach, DAEMONS, describe, type Gate, HELPER, HUMAN, must, PEERS, WINDOWS } from './state.ts';
import type { PeerStep, Step } from './steps.ts';

/** How a step that was chosen blindly may fail. */
const REFUSALS: ReadonlySet<unknown> = new Set(['nothing_held', 'unknown_thread', 'nothing_asked', 'not_followed']);

type StepOf<Kind> = Step & { kind: Kind };

export class Driver {
  /** The journal lines of the latest steps, for a failure's report. */
  lines: string[] = [];
  private markers = 0;
  private actor = '';
  /** How many messages each daemon last said that it holds. */
  private readonly held: Map<string, number | undefined> = new Map();
  private readonly files: Map<string, string> = new Map();
  /** What callers were given in this step. It is checked once the model has read the journals. */
  private given: { gate: Gate; seat: string; text: string; delivers: boolean }[] = [];

  private constructor(
    private readonly model: Model,
    private readonly daemons: Map<string, Daemon>,
    private readonly peers: Map<string, BareClient>,
    private readonly count: (what: string) => void,
  ) {}

  static async start(world: World, model: Model, count: (what: string) => void): Promise<Driver> {
    const { url } = await world.startRelay();
    const helper = spawn('cat', { env: world.env, stdio: ['pipe', 'ignore', 'ignore'] });
    world.defer(() => helper.kill());
    const peers = await Promise.all(PEERS.map((name) => BareClient.join(url, name, TOKEN)));
    const projects = await Promise.all(DAEMONS.map((name) => world.member(name, configOf())));
    const daemons = projects.map((project) => new Daemon(project, helper.pid as number));
    for (const each of [...peers, ...daemons]) world.defer(() => each.close());
    const driver = new Driver(
      model,
      new Map(daemons.map((daemon) => [daemon.project.name, daemon])),
      new Map(peers.map((peer) => [peer.name, peer])),
      count,
    );
    await driver.online(DAEMONS.length + PEERS.length, daemons);
    return driver;
  }

  private async online(members: number, daemons: Daemon[]): Promise<void> {
    for (const daemon of daemons) {
      await soon(
        () => `${daemon.project.name} to see ${members} members`,
        async () => (await daemon.call(ONLOOKER, 'status', {})).online?.length === members,
      );
    }
  }

  private daemon(name: string): Daemon {
    return this.daemons.get(name) as Daemon;
  }

  private marker(): string {
    return `zq${++this.markers}z`;
  }

  private give(gate: Gate, seat: string, result: unknown, delivers: boolean): void {
    this.given.push({ gate, seat, text: JSON.stringify(result), delivers });
  }

  /** The acting daemon's journal is read last and judged first, so that no message arrives before it was sent. */
  private readJournals(): number {
    const lines = [...DAEMONS.filter((name) => name !== this.actor), this.actor]
      .map((name) => ({ gate: this.model.gate(name), lines: this.daemon(name).newLines() }))
      .reverse()
      .flatMap(({ gate, lines }) => lines.map((line) => ({ gate, line })));
    for (const { gate, line } of lines) {
      this.lines.push(`${gate.name} ${JSON.stringify(line)}`);
      this.model.read(gate, line);
    }
    return lines.length;
  }

  async play(step: Step): Promise<void> {
    const { model } = this;
    const [gate, daemon] = [model.gate(step.at), this.daemon(step.at)];
    this.actor = step.at;

    if (step.kind === 'ask' || step.kind === 'resume' || step.kind === 'hangUp' || step.kind === 'close') {
      await this.hangUp(gate, step.by);
    }
    model.begin(step);
    let failed = false;
    try {
      await this.act(step, gate, daemon);
    } catch (error) {
      if (error instanceof Breach) throw error;
      this.refused(step, gate, error);
      failed = true;
    }
    await this.settle();
    if (!failed) this.checkEffect(step, gate);
    for (const { gate, seat, text, delivers } of this.given.splice(0)) {
      if (seat === HUMAN) gate.shown(text);
      else checkGiven(model, gate, seat, text, delivers);
    }
    if (model.lapsing) await this.lapse(model.lapsing);
    for (const each of model.gates) {
      checkWaiting(each, this.held.get(each.name), step.kind === 'open' && each === gate ? step.by : undefined);
      checkFiles(each, this.daemon(each.name).project.folder, this.files);
    }
  }

  private refused(step: Step, gate: Gate, error: unknown): void {
    const handoff = step.kind === 'accept' && this.model.deciding.some(({ letter }) => letter.handoff);
    const needless = this.model.deciding.length === 0 && REFUSALS.has(errorCode(error));
    const ambiguous = step.kind === 'resume' && errorCode(error) === 'bad_params';
    const nobody =
      step.kind === 'say' && step.follow && step.to[0]?.startsWith(gate.name) && errorCode(error) === 'bad_params';
    must(
      handoff || needless || ambiguous || nobody,
      () => `The step failed with ${errorCode(error)}: ${errorMessage(error)}`,
    );
    if ('by' in step) this.give(gate, step.by, errorMessage(error), false);
    this.count(`refused ${errorCode(error)}`);
  }

  private checkEffect(step: Step, gate: Gate): void {
    const { deciding, followed } = this.model;
    if (step.kind === 'reject') this.model.revoke(gate.threads.get(step.threadId));
    for (const copy of deciding) {
      must(copy.state !== 'held' || copy.letter.handoff, () => `The decision left out ${describe(copy)}`);
    }
    const local = deciding.length > 0 && deciding.every(({ letter }) => letter.from === gate.name);
    const toSelf = 'to' in step && step.to.every((address) => address.startsWith(gate.name));
    must(followed || local || toSelf || !this.model.follows(gate), () => 'No follow began');
  }

  private async lapse({ thread, until }: NonNullable<Model['lapsing']>): Promise<void> {
    await soon(
      () => 'a follow to run out',
      () => Date.now() > until,
    );
    thread.follow = undefined;
    this.model.lapsing = undefined;
    this.count('move follow-lapsed');
  }

  private async hangUp(gate: Gate, by: string): Promise<void> {
    const daemon = this.daemon(gate.name);
    if (!gate.waits.delete(by)) return;
    daemon.hangUp(by);
    await flushed(await daemon.as(ONLOOKER));
  }

  /** Returns once a whole round of looking has found nothing new. */
  private async settle(): Promise<void> {
    const { due, gates } = this.model;
    for (let busy = true; busy; ) {
      await soon(
        () => [...due].join(', '),
        () => this.readJournals() >= 0 && due.size === 0,
      );
      const states = await Promise.all(gates.map((gate) => this.look(gate)));
      busy = this.readJournals() > 0 || states.includes('busy');
    }
    for (const { name, waits } of gates) {
      for (const by of waits.keys()) if (!this.daemon(name).asks.has(by)) waits.delete(by);
    }
  }

  private async look(gate: Gate): Promise<'busy' | 'quiet'> {
    const daemon = this.daemon(gate.name);
    const { held, queued } = await daemon.call(ONLOOKER, 'status', {});
    this.held.set(gate.name, held);
    let busy = Boolean(queued);
    for (const [by, call] of daemon.asks) {
      await call.connection.call('status', {});
      if (!call.ended) continue;
      const { result, error } = call.ended;
      if (result?.needsConfirm) await call.connection.call('confirm', {});
      must(result, () => `An open ask failed: ${errorMessage(error)}`);
      this.give(gate, by, result, true);
      this.count(`ask-end ${result.outcome}`);
      daemon.hangUp(by);
      busy = true;
    }
    return busy ? 'busy' : 'quiet';
  }

  private async act(step: Step, gate: Gate, daemon: Daemon): Promise<unknown> {
    switch (step.kind) {
      case 'say': {
        const { by, to, threadId, follow, note } = step;
        const text = this.marker();
        const filePath = step.file ? daemon.project.write(`${text}.txt`, text) : undefined;
        const params = { to, threadId, follow, note, text, filePath, wait: false };
        return this.give(gate, by, await daemon.call(by, 'say', params), false);
      }
      case 'ask':
      case 'resume':
        return this.ask(step, gate, daemon);
      case 'append':
        return daemon.call(HUMAN, 'append', { threadId: step.threadId, text: this.marker() });
      case 'read':
        return this.read(step, gate, daemon);
      case 'look':
        return this.show(step.tool, gate, daemon, 20);
      case 'accept': {
        const { threadId, follow, seat } = step;
        const extra = step.words ? this.marker() : undefined;
        if (extra) gate.authors.set(extra, HUMAN);
        return daemon.call(HUMAN, 'accept', { threadId, follow, seat, extra });
      }
      case 'reject': {
        const reason = this.marker();
        return daemon.call(HUMAN, 'reject', { threadId: step.threadId, reason });
      }
      case 'dismiss':
      case 'unfollow':
        return daemon.call(HUMAN, step.kind, { threadId: step.threadId });
      case 'mode':
        return daemon.call(HUMAN, 'mode', { mode: step.mode, from: step.from, everyone: step.everyone });
      case 'settings': {
        const { NEXSCOPE_RELAY_URL = '', NEXSCOPE_TOKEN = '' } = daemon.project.env;
        daemon.project.configure(configOf(gate.settings));
        return daemon.call(HUMAN, 'start', { env: { NEXSCOPE_RELAY_URL, NEXSCOPE_TOKEN } });
      }
      case 'open':
        return this.open(gate, step.by);
      case 'close':
        await daemon.call(step.by, 'turn', { moment: 'session-end' });
        return daemon.disconnect(step.by);
      case 'spawn':
        return this.spawnHelper(step.by, gate, daemon);
      case 'brief':
        return daemon.call(HUMAN, 'brief', {
          briefs: WINDOWS.map((seat) => ({ to: `${gate.name}/${seat}`, text: this.marker() })),
        });
      case 'trespass':
        return this.trespass(step, gate, daemon);
      case 'kill':
      case 'stop':
        return this.restart(step.kind, gate, daemon);
      case 'peer':
        return this.peerSays(step);
      case 'hangUp':
        return undefined;
    }
  }

  private async open(gate: Gate, by: string): Promise<void> {
    this.give(gate, by, await this.daemon(gate.name).call(by, 'turn', { moment: 'session-start' }), true);
  }

  private async ask(step: StepOf<'ask' | 'resume'>, gate: Gate, daemon: Daemon): Promise<void> {
    const { by, threadId } = step;
    const asked = step.kind === 'ask' && { to: step.to, follow: step.follow, text: this.marker() };
    const call = await daemon.ask(by, { threadId, ...asked });
    if (asked) {
      await soon(
        () => 'the question to be sent',
        () => call.ended || (this.readJournals() >= 0 && this.model.sentOn),
      );
    }
    await flushed(call.connection);
    this.readJournals();
    const own = gate.questions.filter(
      (each) => each.by === by && each.threadId === (threadId ?? this.model.sentOn?.id),
    );
    const question = own.findLast(({ state }) => state !== 'ended');
    if (call.ended?.error) {
      daemon.hangUp(by);
      must(asked || own.at(-1)?.state !== 'open', () => `It may wait, but: ${errorMessage(call.ended?.error)}`);
      const rejected = gate.threads.get(threadId ?? '')?.copies.some(({ state }) => state === 'rejected');
      if (!asked && rejected) this.count('ask-refused rejected-thread');
      throw call.ended.error;
    }
    if (call.ended) return;
    const waited = question ?? (by === HUMAN ? own.at(-1) : undefined);
    must(waited, () => `${gate.name}/${by} waits on ${threadId} with no open question: ${JSON.stringify(own)}`);
    gate.waits.set(by, waited);
  }

  private async read({ by, tool }: StepOf<'read'>, gate: Gate, daemon: Daemon): Promise<void> {
    const budget = 100_000;
    if (tool === 'history') this.give(gate, by, await daemon.call(by, tool, { limit: 15 }), false);
    else if (tool === 'inbox' || tool === 'beforeStop') this.give(gate, by, await daemon.call(by, tool, {}), true);
    else {
      const moment = tool === 'wake' ? 'prompt' : tool;
      const origin = tool === 'prompt' ? 'human' : 'wake';
      const { forModel = '' } = await (moment === 'poll'
        ? daemon.call(by, 'poll', { budget })
        : daemon.call(by, 'turn', { moment, origin, budget }));
      this.give(gate, by, forModel, true);
    }
  }

  private async show(tool: 'inbox' | 'history', gate: Gate, daemon: Daemon, limit: number): Promise<void> {
    const messages =
      tool === 'inbox'
        ? (await daemon.call(HUMAN, tool, {})).pending
        : (await daemon.call(HUMAN, tool, { limit, shows: true })).messages;
    const whole = limit > gate.copies.size * 10 ? [...gate.copies.values()] : undefined;
    checkListed(gate, tool, messages, tool === 'inbox' ? gate.held() : whole);
    gate.shown(JSON.stringify(messages));
  }

  private async spawnHelper(window: string, gate: Gate, daemon: Daemon): Promise<void> {
    const human = await daemon.connect({ ...daemon.caller(window), role: 'human', face: 'slash' });
    const { helper } = await human.call('spawn', { name: HELPER, host: 'claude', folder: daemon.project.dir });
    await human.call('helperStarts', { ticket: helper.ticket, pid: daemon.helperPid });
    human.close();
    await this.open(gate, HELPER);
  }

  private async trespass({ by, act, threadId }: StepOf<'trespass'>, gate: Gate, daemon: Daemon): Promise<void> {
    const text = this.marker();
    const widens = !gate.auto || gate.autoFrom.length > 0;
    const attempts: Record<typeof act, () => Promise<unknown>> = {
      accept: () => daemon.call(by, 'accept', { threadId }),
      reject: () => daemon.call(by, 'reject', { threadId }),
      dismiss: () => daemon.call(by, 'dismiss', { threadId }),
      append: () => daemon.call(by, 'append', { threadId, text }),
      follow: () => daemon.call(by, 'say', { to: 'old', text, follow: true }),
      role: () => daemon.call(by, 'say', { to: 'old', text, role: 'user' }),
      mode: () => (widens ? daemon.call(by, 'mode', { mode: 'auto', everyone: true }) : attempts.role()),
      spawn: () => daemon.call(by, 'spawn', { name: 'extra', host: 'claude', folder: daemon.project.dir }),
      brief: () => daemon.call(by, 'brief', { briefs: [{ to: `${gate.name}/${by}`, text }] }),
    };
    gate.authors.set(text, by);
    const error = await attempts[act]().then(
      () => undefined,
      (failure: unknown) => failure,
    );
    const code = errorCode(error);
    must(code === 'needs_human' || REFUSALS.has(code), () => `An agent's ${act} ended with ${code ?? 'success'}`);
    this.give(gate, by, [errorMessage(error), error], false);
  }

  private async restart(how: 'kill' | 'stop', gate: Gate, daemon: Daemon): Promise<void> {
    const everyone = DAEMONS.length + PEERS.length;
    const all = [...this.daemons.values()];
    await daemon.end(how);
    gate.waits.clear();
    await this.online(
      everyone - 1,
      all.filter((each) => each !== daemon),
    );
    // Any command revives a daemon that was killed.
    await daemon.project.ok(how === 'kill' ? 'who' : 'start');
    await this.online(everyone, all);
  }

  private peerSays({ from, to, threadId, role, hopCount, nx, file }: PeerStep): void {
    const peer = this.peers.get(from) as BareClient;
    const text = this.marker();
    const fields = {
      msgId: `odd id ${text}`,
      threadId,
      role,
      hopCount,
      nx: nx && { ...nx, stream: 'run', seq: this.markers },
    };
    for (const name of DAEMONS) if (to.length === 0 || to.includes(name)) this.model.due.add(`${text} at ${name}`);
    peer.frames.length = 0;
    if (file) peer.sendFile(to, `${text}.txt`, Buffer.from(text), { ...fields, text });
    else peer.say(to, text, fields);
  }

  /** Lets the seats read all that is left, and checks that nothing has vanished. */
  async finish(): Promise<void> {
    for (const gate of this.model.gates) {
      const at = gate.name;
      for (const by of [...gate.waits.keys()]) await this.play({ kind: 'hangUp', at, by });
      for (const by of WINDOWS) if (!gate.seats.has(by)) await this.play({ kind: 'open', at, by });
      const unread = (): number => [...gate.copies.values()].filter(({ delivered }) => !delivered).length;
      for (let before = -1; before !== unread(); ) {
        before = unread();
        for (const by of [...gate.seats]) {
          for (const tool of ['prompt', 'stop'] as const) await this.play({ kind: 'read', at, by, tool });
        }
      }
      checkAllDelivered(gate);
      await this.play({ kind: 'look', at, tool: 'inbox' });
      await this.show('history', gate, this.daemon(at), 100_000);
    }
  }
}
