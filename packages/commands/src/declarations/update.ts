import { option } from '../arguments.ts';
import { type Command, localCommand, requesterOf } from '../command.ts';

export const UPDATE: Command = localCommand({
  name: 'update',
  summary: 'Update nexscope the way it was installed, and restart the daemon',
  section: 'Setting up',
  args: {
    from: option({ name: 'from', value: 'SOURCE', help: 'for an npm install: where it came from, such as a git URL' }),
  },
  slash: true,
  tool: { description: 'Update nexscope. Your human is asked.', effect: 'destroys', args: [] },
  // Checked here and not by the daemon, because it must work when no daemon can start.
  access: {
    human: 'update nexscope',
    question: 'Your agent wants to update nexscope, which installs and runs new code. Allow it?',
  },
  // In a shell, --from starts in the shell's own folder, also with -C.
  run: ({ from }, context) =>
    context.load('update').runUpdate(requesterOf(context), {
      env: context.env,
      from,
      cwd: context.caller.face === 'cli' ? process.cwd() : context.cwd,
    }),
  show: (report) => ({ text: report.lines.join('\n') }),
});
