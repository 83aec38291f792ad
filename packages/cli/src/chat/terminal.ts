// Live lines above an input. Readline edits the draft, out of sight; it is drawn here, because readline's own
// drawing loses its place when the window is resized or the draft is taller than the window.
import { createInterface, emitKeypressEvents, type Interface, type Key } from 'node:readline';
import { PassThrough } from 'node:stream';
import { nameList } from '@nexscope/text/words';
import { paint } from '../output.ts';
import { BREAK, type Layout, layOut, wrap } from './layout.ts';
import type { InputHandler, Screen } from './screen.ts';

const MAX_ROWS = 8;
const up = (rows: number): string => (rows > 0 ? `\x1b[${rows}A` : '');
const columns = (): number => process.stdout.columns || 80;

function commonStart([first = '', ...others]: string[]): string {
  let start = first;
  while (!others.every((word) => word.startsWith(start))) start = start.slice(0, -1);
  return start;
}

export class TerminalScreen implements Screen {
  private readonly editor: Interface = createInterface({ input: new PassThrough(), terminal: true, historySize: 200 });
  private handler: InputHandler | undefined;
  private drawn: Layout | undefined;
  private pasted: string[] | undefined;
  private unwritten = '';
  private scheduled = false;

  open(handler: InputHandler): void {
    this.handler = handler;
    this.editor
      .on('line', (line) => handler.enter(line.replaceAll(BREAK, '\n')))
      .on('SIGINT', () => (this.editor.line === '' ? handler.end() : this.discardDraft()))
      .on('SIGTSTP', () => this.suspend());
    emitKeypressEvents(process.stdin);
    process.stdin.on('keypress', (text: string | undefined, key: Key) => this.press(handler, text, key));
    process.stdin.on('end', handler.end);
    process.stdout.on('resize', () => this.refresh());
    process.on('SIGTERM', handler.end).on('exit', () => this.close());
    process.on('SIGCONT', () => this.handler && this.take());
    this.take();
  }

  show(text: string): void {
    this.unwritten += `${text}\n`;
    this.refresh();
  }

  complain(text: string): void {
    this.show(paint?.('yellow', text) ?? text);
  }

  ring(): void {
    if (!this.unwritten.includes('\x07')) this.unwritten += '\x07';
    this.refresh();
  }

  /** A burst of keys or messages is drawn once. */
  refresh(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      process.stdout.write(this.clear() + this.input());
    });
  }

  close(): void {
    if (!this.handler) return;
    this.handler = undefined;
    this.release();
    process.stdin.destroy();
  }

  private take(): void {
    process.stdin.setRawMode(true);
    process.stdout.write('\x1b[?2004h');
    this.refresh();
  }

  private release(): void {
    process.stdout.write(`${this.clear()}\x1b[?2004l`);
    process.stdin.setRawMode(false);
  }

  private suspend(): void {
    this.release();
    process.kill(process.pid, 'SIGTSTP');
    this.take();
  }

  private discardDraft(): void {
    this.editor.write(null, { ctrl: true, name: 'e' });
    this.editor.write(null, { ctrl: true, name: 'u' });
  }

  private press(handler: InputHandler, text: string | undefined, key: Key): void {
    const { editor } = this;
    if (this.pasted && key.name !== 'paste-end') {
      this.pasted.push(key.sequence ?? '');
      return;
    }
    if (editor.line === '') handler.begin();
    if (key.name === 'paste-start') this.pasted = [];
    else if (key.name === 'paste-end') {
      editor.write((this.pasted ?? []).join('').replace(/\r\n?|[\n\u2028\u2029]/g, BREAK));
      this.pasted = undefined;
    } else if (key.name === 'tab') this.complete(handler);
    else if (key.meta && key.name === 'return') editor.write(BREAK);
    else if (key.ctrl && key.name === 'd' && editor.line === '') handler.end();
    else if (key.ctrl && key.name === 'l') this.unwritten += '\x1b[H\x1b[2J';
    else editor.write(text, key);
    this.refresh();
  }

  private complete(handler: InputHandler): void {
    const before = this.editor.line.slice(0, this.editor.cursor).replaceAll(BREAK, '\n');
    const typed = before.split(/\s/).at(-1) ?? '';
    const words = handler.complete(before);
    const start = words.length === 1 ? `${words[0]} ` : commonStart(words);
    if (start.length > typed.length) {
      for (const _character of typed) this.editor.write(null, { name: 'backspace' });
      this.editor.write(start);
    } else if (words.length > 0) this.show(nameList(words, 60));
  }

  /** Erases the input, and puts the waiting lines in its place. A narrowed window has broken its rows further. */
  private clear(): string {
    const { drawn, unwritten } = this;
    this.drawn = undefined;
    this.unwritten = '';
    if (!drawn) return unwritten;
    const { rows, row, lead } = drawn;
    const upToCursor = lead + ([...(rows[row] ?? '').slice(lead.length)][0] ?? '');
    const above = [...rows.slice(0, row), upToCursor].flatMap((text) => wrap(text, columns())).length - 1;
    // The first row is erased by itself: erasing down from the top corner makes tmux copy the screen to its history.
    return `\r${up(above)}\x1b[K\x1b[C\x1b[J\r${unwritten}`;
  }

  private input(): string {
    if (!this.handler) return '';
    const { line, cursor } = this.editor;
    const most = Math.max(1, Math.min(MAX_ROWS, (process.stdout.rows || 24) - 3));
    const { rows, row, lead } = layOut(line, cursor, columns(), most);
    const [summary = ''] = wrap(`── ${this.handler.summary(line)}`, columns() - 1);
    this.drawn = { rows: [summary, ...rows], row: row + 1, lead };
    // Terminals disagree on the width of some emoji. With wrapping off that cannot change the count of rows, and
    // writing the lead again leaves the cursor where this terminal thinks it belongs.
    const body = [paint?.('dim', summary) ?? summary, ...rows].join('\r\n');
    return `\x1b[?7l${body}\r${up(rows.length - 1 - row)}${lead}\x1b[?7h`;
  }
}
