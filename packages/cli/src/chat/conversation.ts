// Carries out the lines that are entered, in their order.

import type { Message } from '@nexscope/client/api';
import type { Operation, Results } from '@nexscope/client/operations';
import { type Command, type Context, readValues } from '@nexscope/commands/command';
import type { Parsed } from '@nexscope/commands/parse';
import { UsageError, usageOf } from '@nexscope/commands/syntax';
import { NexscopeError } from '@nexscope/protocol/errors';
import { errorLine } from '@nexscope/render/view';
import { visible } from '@nexscope/text/quote';
import { completions, interpret, isReply } from './lines.ts';
import type { Room } from './room.ts';
import type { InputHandler, Screen } from './screen.ts';

export interface Parts {
  context: Context;
  screen: Screen;
  room: Room;
}

/** The room as it stood when a line was begun. What comes while it is typed changes neither a decision nor a reply. */
interface Snapshot {
  held: number[];
  thread: string | undefined;
}

const UNREAD =
  'Nothing that was shown before you began this line waits there. Read what is new, or /inbox, then enter it again.';

const messagesIn = (result: Results[Operation]): Message[] =>
  'pending' in result ? result.pending : 'messages' in result ? result.messages : [];

/** A shell command in quotes that an error may advise, and that the chat has too. */
const ADVISED_COMMAND = /(?<=")nexscope (?=(?:start|inbox|history|who|trust)\b)/g;

function chatErrorLine(error: unknown): string {
  if (!(error instanceof UsageError)) return errorLine(error).replace(ADVISED_COMMAND, '/');
  const { problem, syntax } = error;
  return errorLine(new NexscopeError('usage', `${problem} Usage: /${usageOf(syntax)}. See "/help ${syntax.name}".`));
}

export class Conversation {
  failed = false;
  private queue: Promise<void> = Promise.resolve();
  private begun: Snapshot | undefined;
  private progress: string | undefined;
  private quitting = false;
  private readonly leaving: AbortController = new AbortController();

  constructor(private readonly parts: Parts) {}

  /** Resolves when the human has left, and what they entered before that is done. */
  run(): Promise<void> {
    const { screen, room } = this.parts;
    return new Promise((resolve) => {
      const end = (): void => {
        this.queue = this.queue.then(() => {
          this.leaving.abort();
          resolve();
        });
      };
      const handler: InputHandler = {
        end,
        begin: () => {
          this.begun = this.now();
        },
        enter: (line) => {
          const { begun } = this;
          if (line.trim() === '') return;
          this.queue = this.queue.then(() => this.carryOut(line, begun, end)).catch((error) => this.report(error));
        },
        complete: (before) =>
          completions(before, { members: room.members, threads: room.threads, heldThreads: [...room.held.values()] }),
        summary: (draft) => {
          const thread = isReply(draft) && this.begun?.thread;
          return [thread && `replying on ${thread}`, this.progress, room.summary].filter(Boolean).join(' · ');
        },
      };
      screen.open(handler);
    });
  }

  private now(): Snapshot {
    const { held, lastThread } = this.parts.room;
    return { held: [...held.keys()], thread: lastThread };
  }

  private report(error: unknown): void {
    if (this.leaving.signal.aborted) return;
    this.failed = true;
    this.parts.screen.complain(visible(chatErrorLine(error)));
  }

  /** Only a terminal knows when a line was begun. */
  private async carryOut(line: string, begun: Snapshot | undefined, end: () => void): Promise<void> {
    if (this.quitting) return;
    const snapshot = begun ?? this.now();
    const act = interpret(line, snapshot.thread);
    if (act.kind === 'help') return this.parts.screen.show(act.text);
    if (act.kind === 'quit') {
      this.quitting = true;
      return end();
    }
    const { command, parsed } = act;
    // A person goes on talking while an answer is awaited or a file is under way. A script wants the outcome first.
    await new Promise<void>((goOn) => {
      this.call(command, parsed, snapshot, () => begun && goOn())
        .catch((error) => this.report(error))
        .then(goOn);
      if (begun && (command.operation === 'ask' || command.operation === 'wait')) goOn();
    });
  }

  private async call(command: Command, parsed: Parsed, { held }: Snapshot, underWay: () => void): Promise<void> {
    const { context, screen, room } = this.parts;
    const decides = ['accept', 'reject', 'dismiss'].includes(command.operation ?? '');
    try {
      await command.run(readValues(command, parsed, context), context, {
        amend: decides ? (params) => ({ ...params, only: held }) : undefined,
        signal: this.leaving.signal,
        listeners: {
          note: ({ text }) => room.note(text),
          progress: ({ bytes, size }) => {
            underWay();
            this.progress = `sending ${Math.floor((100 * bytes) / (size || 1))}%`;
            screen.refresh();
          },
        },
        deliver: (result) => this.show(command, result as Results[Operation], parsed),
      });
    } catch (error) {
      const unread = error instanceof NexscopeError && error.reason === 'no_longer_held';
      throw unread ? new NexscopeError('nothing_held', UNREAD, { cause: error }) : error;
    } finally {
      this.progress = undefined;
      screen.refresh();
    }
  }

  private show({ operation, show }: Command, result: Results[Operation], parsed: Parsed): void {
    const { screen, room, context } = this.parts;
    const { text, notes = [], warnings = [], failure } = show(result, context.view);
    // An answer has been printed as it arrived.
    if (operation === 'ask') notes.unshift(...(text ? ['Your question has its answer.'] : []));
    else if (operation === 'say' || operation === 'append') notes.unshift(...text.split('\n').filter(Boolean));
    else if (text) screen.show(text);
    room.shown(messagesIn(result));
    for (const note of notes) room.note(note);
    for (const warning of [...parsed.warnings, ...warnings]) screen.complain(visible(`warning: ${warning}`));
    if (failure) this.report(failure);
  }
}
