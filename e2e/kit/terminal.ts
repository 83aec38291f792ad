import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../tooling/testkit/until.ts';
import { type Place, run } from './run.ts';

/** How long a key may go without effect before it counts as lost. */
const KEY_TIMEOUT_MS = 1_500;

type Pattern = string | RegExp | ((screen: string) => boolean);

function matches(pattern: Pattern, screen: string): boolean {
  if (typeof pattern === 'function') return pattern(screen);
  return typeof pattern === 'string' ? screen.includes(pattern) : pattern.test(screen);
}

/** A host's interface in a tmux server of its own, used as a person would use it. */
export class Terminal {
  private readonly socket: string;

  private constructor(private readonly place: Place) {
    this.socket = join(place.env.TMPDIR ?? place.cwd, `tmux-${randomBytes(4).toString('hex')}`);
  }

  static async open(command: string[], place: Place): Promise<Terminal> {
    const terminal = new Terminal(place);
    // The pane outlives its program, so that a crash can be read in the failure. It is wide, so that few lines wrap.
    const keepPane = ['start-server', ';', 'set-option', '-g', 'remain-on-exit', 'on', ';'];
    // Through env, because tmux would hand a lone word to a shell, which splits a path at its spaces.
    await terminal.tmux(...keepPane, 'new-session', '-d', '-x', '200', '-y', '100', 'env', ...command);
    return terminal;
  }

  screen(): Promise<string> {
    return this.tmux('capture-pane', '-p');
  }

  /** Waits until the screen shows this, and returns the screen. */
  waitFor(pattern: Pattern, timeoutMs?: number): Promise<string> {
    return this.waitUntil(`${pattern}`, (screen) => matches(pattern, screen), timeoutMs);
  }

  /** Takes tmux's names for keys: `Enter`, `Escape`, `Down`, `C-c`, `2`. */
  async press(key: string): Promise<void> {
    await this.tmux('send-keys', key);
  }

  /** Presses a key, and again if it is lost, as it can be on a dialog that has only just opened. */
  async pressUntil(key: string, effect: Pattern): Promise<void> {
    let pressedAt = 0;
    await this.waitUntil(`${key} to bring ${effect}`, async (screen) => {
      if (pressedAt > 0 && matches(effect, screen)) return true;
      if (Date.now() - pressedAt > KEY_TIMEOUT_MS) {
        await this.press(key);
        pressedAt = Date.now();
      }
      return false;
    });
  }

  /** Types one line into the prompt, with no Enter, and waits until it shows there. */
  async type(text: string): Promise<void> {
    // As bytes, because tmux gives a trailing semicolon a meaning of its own.
    await this.tmux('send-keys', '-H', ...(Buffer.from(text).toString('hex').match(/../g) ?? []));
    await this.waitUntil(`"${text}" in the prompt`, () => this.draftEndsWith(text));
  }

  /** Types a line and enters it. Hosts take a quick Enter for part of a paste, so it is repeated until it works. */
  async submit(line: string): Promise<void> {
    await this.type(line);
    let pressedAt = 0;
    await this.waitUntil(`"${line}" to leave the prompt`, async () => {
      if (pressedAt > 0 && !(await this.draftEndsWith(line))) return true;
      if (Date.now() - pressedAt > KEY_TIMEOUT_MS) {
        // Codex turns an Enter that follows fast typing within about 120 ms into a line break, and shows no sign of it.
        await sleep(200);
        await this.press('Enter');
        pressedAt = Date.now();
      }
      return false;
    });
  }

  /** Pastes as a terminal does: in brackets, if the program has asked for them. */
  async paste(text: string): Promise<void> {
    await this.tmux('set-buffer', '--', text, ';', 'paste-buffer', '-p');
  }

  async resize(columns: number, rows: number): Promise<void> {
    await this.tmux('resize-window', '-x', String(columns), '-y', String(rows));
  }

  /** The screen and all that has scrolled off it, with wrapped lines joined. */
  transcript(): Promise<string> {
    return this.tmux('capture-pane', '-p', '-J', '-S', '-');
  }

  /** One of tmux's facts about the pane, such as `cursor_x` or `window_bell_flag`. */
  async fact(name: string): Promise<string> {
    return (await this.tmux('display-message', '-p', `#{${name}}`)).trim();
  }

  /** Closes the window on the program, as a person closing their terminal would. */
  async close(): Promise<void> {
    await this.tmux('kill-server');
  }

  /** The transcript repeats what was entered, so only the text that leads up to the cursor counts as the draft. */
  private async draftEndsWith(text: string): Promise<boolean> {
    const output = await this.tmux('display-message', '-p', '#{cursor_y}', ';', 'capture-pane', '-p');
    const [row, ...lines] = output.split('\n');
    const upToCursor = lines.slice(0, Number(row) + 1);
    const squeeze = (value: string): string => value.replace(/\s/g, '');
    const cursorLine = squeeze(upToCursor.at(-1) ?? '');
    const tail = squeeze(text).slice(-20);
    // A hint may follow the text on its line, and the text may have wrapped onto that line.
    return cursorLine.includes(tail) || (cursorLine !== '' && squeeze(upToCursor.join('')).endsWith(tail));
  }

  private async waitUntil(
    what: string,
    holds: (screen: string) => boolean | Promise<boolean>,
    timeoutMs?: number,
  ): Promise<string> {
    let screen = '';
    const probe = async (): Promise<boolean> => {
      screen = await this.screen();
      return holds(screen);
    };
    await until(() => `${what}. The screen shows:\n${screen.replace(/\n{3,}/g, '\n\n')}`, probe, timeoutMs);
    return screen;
  }

  private async tmux(...args: string[]): Promise<string> {
    return (await run('tmux', ['-u', '-f', '/dev/null', '-S', this.socket, ...args], this.place)).stdout;
  }
}
