// Turns the daemon's events into lines, and remembers what the human has been shown.
import type { Member, Message, Mode, RoomEvent } from '@nexscope/client/api';
import type { Connection } from '@nexscope/client/connection';
import type { UserSettings } from '@nexscope/project/settings';
import { followUserSettings } from '@nexscope/project/user-settings';
import { reasonText } from '@nexscope/render/message';
import { errorLine, messageBlock, type View } from '@nexscope/render/view';
import { age } from '@nexscope/text/dates';
import { quoteInline, visible } from '@nexscope/text/quote';
import { nameList, plural } from '@nexscope/text/words';
import type { Screen } from './screen.ts';

const RECENT = 20;
const MAX_MISSED = 200;
const INBOX_CHARACTERS = 20_000;
const REMEMBERED = 5000;
const MAX_SETTLED = 200;

type EventOf<Type> = Extract<RoomEvent, { type: Type }>;
type Seen = Pick<Message, 'msgId' | 'handle' | 'direction' | 'position'> & { stopped: Set<string> };

const keyOf = ({ position, ts }: Message): string => `${position}/${ts}`;

function when(ts: number): string {
  const date = new Date(ts);
  return date.toDateString() === new Date().toDateString() ? date.toTimeString().slice(0, 5) : age(ts);
}

export class Room {
  members: Member[] = [];
  /** What was printed whole and can still be decided, also once a reply has settled it: each position, with its thread. */
  readonly held: Map<number, string> = new Map();
  lastThread: string | undefined;
  private readonly settled: Set<number> = new Set();
  private readonly seen: Map<string, Seen> = new Map();
  private readonly settings: () => UserSettings;
  private mode: Mode | undefined;
  private waiting = 0;
  private trouble: string | undefined;
  private visited = false;

  constructor(
    private readonly screen: Screen,
    private readonly view: View,
  ) {
    this.settings = followUserSettings((error) => screen.complain(visible(errorLine(error))));
  }

  /** Those that wait first, then the newest. */
  get threads(): string[] {
    return [...new Set([...this.held.values(), ...[...this.seen.values()].map(({ handle }) => handle).reverse()])];
  }

  get summary(): string {
    const others = this.members.filter(({ self }) => !self).map(({ name }) => name);
    const me = this.members.find(({ self }) => self)?.name;
    const here = this.trouble ? 'not connected' : `here: ${nameList(others) || 'nobody else'}`;
    return [me && `${me} (${this.mode})`, this.waiting > 0 && `${this.waiting} waiting`, here]
      .filter(Boolean)
      .join(' · ');
  }

  note(text: string): void {
    const line = `* ${visible(text)}`;
    this.screen.show(this.view.paint?.('dim', line) ?? line);
  }

  /** Notes what has been printed, here or in a command's result. */
  shown(messages: Message[]): void {
    for (const { gate, withheld, position, handle } of messages) {
      if ((gate === 'held' || gate === 'settled') && !withheld) this.held.set(position, handle);
      else this.held.delete(position);
      if (gate === 'settled') this.settle(position);
    }
  }

  /** Shows what was missed, then each event. Subscribing comes first, so that nothing falls between the two. */
  async follow(connection: Connection): Promise<void> {
    const early: RoomEvent[] = [];
    connection.listeners = { event: (event) => early.push(event) };
    await connection.call('subscribe', {});
    const limit = this.visited ? MAX_MISSED : RECENT;
    const { messages, more } = await connection.call('history', { limit, shows: true });
    const inbox = await connection.call('inbox', { characters: INBOX_CHARACTERS });
    if (more && messages[0] && !this.seen.has(keyOf(messages[0]))) this.note('/history -n N shows earlier messages.');
    const byPosition = new Map([...messages, ...inbox.pending].map((message) => [message.position, message]));
    const all = [...byPosition.values()].sort((a, b) => a.position - b.position);
    const news = all.filter((message) => this.present(message));
    if (inbox.more) this.note(`More messages wait than fit here. /inbox shows all.`);
    if (news.some(({ gate }) => gate === 'held')) this.ring();
    if (!this.visited) this.note('A line goes to everyone, or to the @names that lead it. /help has the rest.');
    this.visited = true;
    connection.listeners = { event: (event) => this.hear(event, connection) };
    for (const event of early) this.hear(event, connection);
  }

  /** Says once why nothing comes in, or with no reason that all is well again. */
  troubled(trouble: string | undefined): void {
    if (trouble !== this.trouble) this.note(trouble ?? 'Connected.');
    this.trouble = trouble;
    this.screen.refresh();
  }

  /** Only the last few that were settled stay in `held`. */
  private settle(position: number): void {
    const [oldest = position] = this.settled.add(position);
    if (this.settled.size <= MAX_SETTLED) return;
    this.settled.delete(oldest);
    this.held.delete(oldest);
  }

  private ring(): void {
    if (this.settings().bell) this.screen.ring();
  }

  /** Prints a message unless it has been printed, and returns whether it did. */
  private present(message: Message): boolean {
    const { msgId, handle, direction, position, from, ts, status = {}, reasons = {} } = message;
    const known = this.seen.has(keyOf(message));
    this.shown([message]);
    if (known) {
      for (const [to, state] of Object.entries(status))
        this.stopped({
          type: 'status',
          ts,
          msgId,
          to,
          state,
          reason: Object.hasOwn(reasons, to) ? reasons[to] : undefined,
        });
      return false;
    }
    const stopped = new Set(Object.keys(status).filter((to) => /rejected|expired/.test(status[to] ?? '')));
    this.seen.set(keyOf(message), { msgId, handle, direction, position, stopped });
    if (this.seen.size > REMEMBERED) this.seen.delete(this.seen.keys().next().value ?? '');
    this.lastThread = handle;
    // "queued" would stay on the screen long after it had ceased to be true.
    const lasting = Object.fromEntries(Object.entries(status).filter(([, state]) => state !== 'queued'));
    if (message.withheld) this.note(`A message from ${from} is held for your human (thread=${handle}).`);
    else this.screen.show(messageBlock({ ...message, status: lasting }, this.view, when(ts)));
    return true;
  }

  private stopped({ msgId, to, state, reason }: EventOf<'status'>): void {
    if (state !== 'rejected' && state !== 'expired') return;
    const sent = [...this.seen.values()].findLast((each) => each.direction === 'out' && each.msgId === msgId);
    if (sent?.stopped.has(to)) return;
    sent?.stopped.add(to);
    const which = sent ? `(thread=${sent.handle})` : quoteInline(msgId);
    const fate = state === 'expired' ? 'expired' : 'was rejected';
    this.screen.complain(`* Your message to ${to} ${which} ${fate}${reason ? `: ${reasonText(reason)}` : ''}.`);
  }

  /** Tasks have come back to the inbox, so the human is shown them again. */
  private async fellBack(positions: number[], connection: Connection): Promise<void> {
    this.note(`${plural(positions.length, 'message')} fell back to the inbox.`);
    this.ring();
    for (const position of this.view.reader === 'human' ? positions.slice(0, RECENT) : []) {
      const [message] = (await connection.call('history', { before: position + 1, limit: 1, shows: true })).messages;
      if (message?.position !== position) continue;
      this.seen.delete(keyOf(message));
      this.present(message);
    }
  }

  private meet(members: Member[]): void {
    const [before, now] = [this.members, members].map((list) => list.map(({ name }) => name)) as [string[], string[]];
    this.members = members;
    if (this.trouble) return;
    const came = now.filter((name) => !before.includes(name));
    const left = before.filter((name) => !now.includes(name));
    if (came.length > 0) this.note(before.length <= 1 ? `Here: ${nameList(now, 50)}.` : `${nameList(came)} joined.`);
    if (left.length > 0) this.note(`${nameList(left)} left.`);
  }

  private hear(event: RoomEvent, connection: Connection): void {
    switch (event.type) {
      case 'message':
        if (this.present(event.message) && event.message.gate === 'held') this.ring();
        break;
      case 'status':
        this.stopped(event);
        break;
      case 'gate':
        for (const position of event.positions) {
          if (event.gate === 'settled') this.settle(position);
          else this.held.delete(position);
        }
        if (event.gate === 'held')
          this.fellBack(event.positions, connection).catch((error) => this.screen.complain(visible(errorLine(error))));
        break;
      case 'inbox':
        this.waiting = event.count;
        break;
      case 'presence':
        this.meet(event.members);
        break;
      case 'connection':
        this.troubled(
          event.connected ? undefined : `Not connected; what you send is queued. ${event.problem ?? ''}`.trim(),
        );
        break;
      case 'mode':
        if (this.mode && this.mode !== event.mode) this.note(`The mode is now ${event.mode}.`);
        this.mode = event.mode;
    }
    this.screen.refresh();
  }
}
