// Notifies the human of newly held messages: on the desktop, and through their own `notify` command.
import type { UserSettings } from '@nexscope/project/settings';
import { followUserSettings } from '@nexscope/project/user-settings';
import { errorCode, errorMessage } from '@nexscope/protocol/errors';
import { nameList, plural } from '@nexscope/text/words';
import type { Core } from '../core/core.ts';
import type { JournalEvent } from '../state/events.ts';
import type { Held } from '../state/state.ts';
import { sleep } from '../util/clock.ts';
import { handleOf } from '../util/ids.ts';
import { runWithTimeout } from '../util/run-with-timeout.ts';

/** How long to collect a burst of messages into one notification. */
const BATCH_MS = 500;
const DESKTOP_COOLDOWN_MS = 10_000;
const DESKTOP_SECONDS = 10;
const COMMAND_COOLDOWN_MS = 500;
const MAX_ITEMS = 50;
const MAX_CHARACTERS = 4000;
const APPLESCRIPT = ['on run argv', 'display notification (item 2 of argv) with title (item 1 of argv)', 'end run'];

function newlyHeld(event: JournalEvent): number[] {
  if (event.t === 'detained' || (event.t === 'received' && event.route === 'held')) return [event.n];
  return event.t === 'rerouted' && event.route === 'held' ? event.positions : [];
}

/** Counts and members' names only, since a notification shows on a locked or shared screen. */
function summaryOf(held: Held[]): string {
  const senders = held.filter(({ outbound }) => !outbound).map(({ message }) => message.from);
  const leaving = held.length - senders.length;
  const parts = [
    ...(senders.length > 0 ? [`${plural(senders.length, 'message')} from ${nameList([...new Set(senders)], 3)}`] : []),
    ...(leaving > 0 ? [`${plural(leaving, 'message')} that your agent wants to send`] : []),
  ];
  return `${parts.join(' and ')} ${held.length === 1 ? 'waits' : 'wait'} for you.`;
}

function desktopCommand(title: string, body: string): string[] {
  return process.platform === 'darwin'
    ? ['osascript', ...APPLESCRIPT.flatMap((line) => ['-e', line]), title, body]
    : ['notify-send', '--app-name=nexscope', '--', title, body];
}

function commandInput({ name, project, store, clock }: Core, held: Held[], { notifyText }: UserSettings): string {
  const items = held.slice(0, MAX_ITEMS).map(({ message, outbound, why, at }) => {
    const { from, to, threadId, text, file } = message;
    // A held outgoing message may contain a secret, so its text is left out whatever the setting.
    const content = notifyText && !outbound;
    return {
      direction: outbound ? 'out' : 'in',
      from,
      to,
      thread: handleOf(threadId),
      reason: why,
      ts: at,
      ...(content && { text: text.slice(0, MAX_CHARACTERS).replace(/\p{Cs}$/u, ''), file: file?.name }),
      ...(content && text.length > MAX_CHARACTERS && { cut: true }),
    };
  });
  const counts = { count: held.length, waiting: store.state.inbox.size };
  const event = { type: 'waiting', ts: clock.now(), member: name, project, summary: summaryOf(held), ...counts, items };
  return `${JSON.stringify(event)}\n`;
}

/**
 * Returns an `afterFlush` step that passes newly held messages to `send`, one batch at a time, if they are still held.
 * `send` returns the cooldown before the next batch.
 */
function inBatches(
  { store, log, clock }: Core,
  send: (held: Held[]) => Promise<number>,
): (events: JournalEvent[]) => void {
  const fresh = new Set<number>();
  let busy = false;
  async function drain(): Promise<void> {
    busy = true;
    while (fresh.size > 0) {
      await sleep(clock, BATCH_MS);
      const held = [...fresh].flatMap((position) => store.state.inbox.get(position) ?? []);
      fresh.clear();
      try {
        if (held.length > 0) await sleep(clock, await send(held));
      } catch (error) {
        // Not the error's message, which may repeat the command.
        log.warn({ cause: errorCode(error) }, 'could not notify');
      }
    }
    busy = false;
  }
  return (events) => {
    for (const position of events.flatMap(newlyHeld)) fresh.add(position);
    if (!busy) void drain();
  };
}

export class Notifier {
  readonly notifyDesktop: (events: JournalEvent[]) => void;
  readonly runNotifyCommand: (events: JournalEvent[]) => void;

  constructor(core: Core) {
    const { log, clock } = core;
    const current = followUserSettings((error) => log.warn({ cause: errorMessage(error) }, 'the user config is bad'));
    current();
    let lastFailure: string | undefined;
    this.notifyDesktop = inBatches(core, async (held) => {
      if (!current().desktopNotifications) return 0;
      const command = desktopCommand(`nexscope: ${core.name}`, summaryOf(held));
      const cause = await runWithTimeout(clock, command, '', DESKTOP_SECONDS);
      // A machine with no desktop fails in the same way each time.
      if (cause && cause !== lastFailure) log.warn({ program: command[0], cause }, 'the desktop notification failed');
      lastFailure = cause;
      return DESKTOP_COOLDOWN_MS;
    });
    this.runNotifyCommand = inBatches(core, async (held) => {
      const settings = current();
      if (settings.notify.length === 0) return 0;
      const input = commandInput(core, held, settings);
      const cause = await runWithTimeout(clock, settings.notify, input, settings.notifyTimeoutSeconds);
      if (cause) log.warn({ cause }, 'the notify command failed');
      return COMMAND_COOLDOWN_MS;
    });
  }
}
