// An in-process module, for hosts that allow one: live chat lines, a status line, and command answers without the
// "blocked by hook" banner. It decides nothing, and the hooks do all that matters without it.
// Nothing that it shows reaches the model. It runs in a sandbox with no Node APIs and no imports of ours.

interface Host {
  plugin: { root: string };
  ui: { log(line: string): void; status(text: string | undefined): void };
  prompt: { fill(input: { text: string }): Promise<unknown> };
  process: {
    spawn(options: { argv: string[] }): AsyncIterable<{ stream: string; text: string }>;
    run(
      argv: string[],
      options: { stdin: string; timeoutMs: number },
    ): Promise<{ exitCode: number; stdout: string; stderr: string }>;
  };
}

interface Events {
  'session.start': { isInteractive: boolean };
  'command.run': { command: string; args: string; origin: { kind: string } };
  'prompt.change': { text: string; origin: { kind: string } };
  'turn.complete': { reason: string; agentId?: string };
}

type On = <Name extends keyof Events>(
  name: Name,
  handler: ($: Host, event: Events[Name], next: (event: Events[Name]) => Promise<unknown>) => Promise<unknown>,
) => void;

const LAUNCHER = 'packages/cli/bin/nexscope.cjs';
const NOT_OURS = 3;
const LONGEST_RUN_MS = 600_000;
const SHORT_RUN_MS = 5000;

export const register = (on: On): void => {
  /** The `accept` that was last typed, until its turn ends or the host puts it back. */
  let accepting: string | undefined;

  on('session.start', async ($, event, next) => {
    const started = await next(event);
    const follow = async (): Promise<void> => {
      let rest = '';
      for await (const { stream, text } of $.process.spawn({
        argv: ['node', `${$.plugin.root}/${LAUNCHER}`, 'claude-mod', 'stream'],
      })) {
        if (stream !== 'stdout') continue;
        const lines = (rest + text).split('\n');
        rest = lines.pop() ?? '';
        for (const line of lines) {
          const { log, status }: { log?: string; status?: string } = JSON.parse(line);
          if (log !== undefined) $.ui.log(log);
          else $.ui.status(status || undefined);
        }
      }
    };
    if (event.isInteractive) follow().catch((error: unknown) => $.ui.log(`live lines stopped: ${error}`));
    return started;
  });

  // No hook fires when the human interrupts a turn, and a seat that seems busy is not woken.
  on('turn.complete', async ($, event, next) => {
    accepting = undefined;
    if (event.reason !== 'answer' && event.agentId === undefined) {
      await $.process
        .run(['node', `${$.plugin.root}/${LAUNCHER}`, 'claude-mod', 'idle'], { stdin: '', timeoutMs: SHORT_RUN_MS })
        .catch((error: unknown) => $.ui.log(`the room was not told that this turn ended: ${error}`));
    }
    return next(event);
  });

  on('command.run', async ($, event, next) => {
    const name = /^nexscope:(\w+)$/.exec(event.command)?.[1];
    accepting = name === 'accept' ? `/${event.command} ${event.args}`.trim() : undefined;
    // A model's scheduled prompts come here too, so only the composer counts as a human. `accept` needs the model.
    if (name === undefined || name === 'accept' || event.origin.kind !== 'composer') return next(event);
    const argv = ['node', `${$.plugin.root}/${LAUNCHER}`, 'claude-mod', 'command', name];
    // A command that broke off may have done its work, so the hook must not get to run it again.
    const { exitCode, stdout, stderr } = await $.process
      .run(argv, { stdin: event.args, timeoutMs: LONGEST_RUN_MS })
      .catch((error: unknown) => ({ exitCode: 1, stdout: '', stderr: `${name} did not finish: ${error}` }));
    if (exitCode === NOT_OURS) return next(event);
    // Returning the text would show the model the command and its arguments.
    for (const line of (stdout || stderr).split('\n')) if (line !== '') $.ui.log(line);
    return {};
  });

  // The host puts an `accept` that started no turn back in the prompt box, where one Enter would accept the next message.
  on('prompt.change', async ($, event, next) => {
    if (event.origin.kind === 'engine' && event.text.trim() === accepting) {
      accepting = undefined;
      await $.prompt.fill({ text: '' });
    }
    return next(event);
  });
};
