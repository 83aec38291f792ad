// Carries out the lines that are entered, in their order.
import type { Caller, Message } from '@nexscope/client/api';
import type { Operation, Results } from '@nexscope/client/operations';
import type { Command } from '@nexscope/commands/command';
import type { Parsed } from '@nexscope/commands/grammar';
import { renderResult } from '@nexscope/commands/render-result';
import { runCommand } from '@nexscope/commands/run-command';
import { NexscopeError } from '@nexscope/protocol/errors';
import { errorLine, type View } from '@nexscope/render/view';
import { visible } from '@nexscope/text/quote';
import { completions, interpret, isReply } from './lines.ts';
import type { Room } from './room.ts';
import type { Screen, Typist } from './screen.ts';

export interface Setting {
  folder: string;
  caller: Caller;
  screen: Screen;
  room: Room;
  view: View;
}

/** The room as it stood when a line was begun. What comes while it is typed changes neither a decision nor a reply. */
interface Moment {
  held: number[];
  thread: string | undefined;
}

const UNREAD =
  'Nothing that was shown before you began this line waits there. Read what is new, or /inbox, then enter it again.';

const messagesIn = (result: Results[Operation]): Message[] =>
  'pending' in result ? result.pending : 'messages' in result ? result.messages : [];

/** The daemon's advice names shell commands. */
const inChatTerms = (text: string): string =>
  text
    .replace(/See "nexscope ([a-z ]+) --help"/, 'See "/help $1"')
    .replace(/(?<=Usage: |")nexscope (?=(?:start|inbox|history|who|trust)\b)|(?<=Usage: )nexscope /g, '/');

export class Conversation {
  failed = false;
  private queue: Promise<void> = Promise.resolve();
  private begun: Moment | undefined;
  private progress: string | undefined;
  private quitting = false;
  private readonly leaving: AbortController = new AbortController();

  constructor(private readonly setting: Setting) {}

  /** Resolves when the human has left, and what they entered before that is done. */
  run(): Promise<void> {
    const { screen, room } = this.setting;
    return new Promise((resolve) => {
      const end = (): void => {
        this.queue = this.queue.then(() => {
          this.leaving.abort();
          resolve();
        });
      };
      const typist: Typist = {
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
      screen.open(typist);
    });
  }

  private now(): Moment {
    const { held, lastThread } = this.setting.room;
    return { held: [...held.keys()], thread: lastThread };
  }

  private report(error: unknown): void {
    if (this.leaving.signal.aborted) return;
    this.failed = true;
    this.setting.screen.complain(visible(inChatTerms(errorLine(error))));
  }

  /** Only a terminal knows when a line was begun. */
  private async carryOut(line: string, begun: Moment | undefined, end: () => void): Promise<void> {
    if (this.quitting) return;
    const moment = begun ?? this.now();
    const act = interpret(line, moment.thread);
    if (act.kind === 'help') return this.setting.screen.show(act.text);
    if (act.kind === 'quit') {
      this.quitting = true;
      return end();
    }
    const { command, parsed } = act;
    // A person goes on talking while an answer is awaited or a file is under way. A script wants the outcome first.
    await new Promise<void>((goOn) => {
      this.call(command, parsed, moment, () => begun && goOn())
        .catch((error) => this.report(error))
        .then(goOn);
      if (begun && (command.operation === 'ask' || command.operation === 'wait')) goOn();
    });
  }

  private async call(command: Command, parsed: Parsed, { held }: Moment, underWay: () => void): Promise<void> {
    const { folder, caller, screen, room } = this.setting;
    const decides = command.operation === 'accept' || command.operation === 'reject';
    const bounded: Command = { ...command, params: (...given) => ({ ...command.params(...given), only: held }) };
    try {
      await runCommand(
        decides ? bounded : command,
        parsed,
        { folder, cwd: folder, env: process.env, caller },
        {
          signal: this.leaving.signal,
          listeners: {
            note: ({ text }) => room.note(text),
            progress: ({ bytes, size }) => {
              underWay();
              this.progress = `sending ${Math.floor((100 * bytes) / (size || 1))}%`;
              screen.refresh();
            },
          },
          deliver: (result) => this.show(command.operation, result, parsed),
        },
      );
    } catch (error) {
      const unread = error instanceof NexscopeError && error.reason === 'no_longer_held';
      throw unread ? new NexscopeError('nothing_held', UNREAD, { cause: error }) : error;
    } finally {
      this.progress = undefined;
      screen.refresh();
    }
  }

  private show(operation: Operation, result: Results[Operation], parsed: Parsed): void {
    const { screen, room, view } = this.setting;
    const { text, notes = [], warnings = [], failure } = renderResult(operation, result, view);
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
