// What the chat needs of its surroundings, which are a terminal or plain lines.
import { createInterface } from 'node:readline';
import { print } from '../output.ts';

export interface InputHandler {
  /** A new line is being begun. */
  begin(): void;
  enter(line: string): void;
  /** The words that could stand in place of the last word of `before`. */
  complete(before: string): string[];
  /** The line above the input. */
  summary(draft: string): string;
  end(): void;
}

export interface Screen {
  open(handler: InputHandler): void;
  /** The text must be safe for a terminal already. */
  show(text: string): void;
  complain(text: string): void;
  refresh(): void;
  ring(): void;
  close(): void;
}

export function plainScreen(): Screen {
  return {
    open({ enter, end }) {
      createInterface({ input: process.stdin, terminal: false, crlfDelay: Number.POSITIVE_INFINITY })
        .on('line', enter)
        .on('close', end);
    },
    show: (text) => void print(text),
    complain: (text) => void process.stderr.write(`${text}\n`),
    refresh: () => undefined,
    ring: () => undefined,
    close: () => void process.stdin.destroy(),
  };
}
