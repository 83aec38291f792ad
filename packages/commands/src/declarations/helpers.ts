import { HOST_NAMES } from '@nexscope/hosts/table';
import type { Rendered } from '@nexscope/render/view';
import type { Report, TeamContext } from '@nexscope/team/context';
import { choice, flag, NAME, option, text, word } from '../arguments.ts';
import { type Command, type Context, localCommand, requesterOf } from '../command.ts';

function teamContext(context: Context): TeamContext {
  const { cwd, env, view } = context;
  return { requester: requesterOf(context), cwd, env, prefix: view.prefix };
}

const showReport = ({ text, warnings }: Report): Rendered => ({ text, warnings });
const dataOf = ({ data }: Report): object => data;

export const HELPERS: Command[] = [
  localCommand({
    name: 'spawn',
    summary: 'Open a host in tmux, as a helper that takes tasks from you',
    details: `HOST is ${HOST_NAMES.join(', ')}.\nExample: nexscope spawn codex --as reviewer --task "Review the last commit"`,
    section: 'Working together',
    args: {
      host: word('HOST', choice(HOST_NAMES)),
      name: option({ name: 'as', value: 'NAME', hint: '--as NAME', help: 'the name of its seat' }, NAME),
      worktree: flag('worktree', 'give it a git worktree and a branch of its own'),
      task: option({ name: 'task', value: 'TEXT', hint: '[--task "TEXT"]', help: 'its first task' }),
    },
    check: ({ name, task }) =>
      name === undefined ? 'Name the helper with --as NAME.' : task?.trim() === '' && '--task needs a TEXT.',
    slash: true,
    tool: false,
    access: 'by-daemon',
    run: ({ name = '', ...rest }, context) =>
      context.load('team').spawnWithTask(teamContext(context), { name, ...rest }),
    show: showReport,
    json: dataOf,
  }),
  localCommand({
    name: 'kill',
    summary: 'End a helper. A worktree with changes or new commits stays',
    section: 'Working together',
    args: { name: word('NAME', NAME) },
    slash: true,
    tool: false,
    access: 'by-daemon',
    run: ({ name }, context) => context.load('team').killHelper(teamContext(context), name),
    show: showReport,
    json: dataOf,
  }),
  localCommand({
    name: 'run',
    summary: 'Open a thread and brief each role of a playbook. Alone, it lists the playbooks',
    details:
      'WHO is @member, @member/seat, @seat, or a host to spawn.\nExample: nexscope run review --with reviewer=@bob the login branch',
    section: 'Working together',
    args: {
      playbook: word('[PLAYBOOK]'),
      roles: option({
        name: 'with',
        value: 'ROLE=WHO',
        repeats: true,
        hint: '[--with ROLE=WHO]...',
        help: 'who takes a role; once for each role',
      }),
      subject: text('[TEXT]'),
    },
    check: ({ playbook, roles }) => playbook === undefined && roles !== undefined && 'PLAYBOOK is missing.',
    slash: true,
    tool: false,
    access: 'by-daemon',
    async run({ playbook, roles, subject }, context, fail) {
      const { listPlaybooks, runPlaybook } = context.load('team');
      if (playbook === undefined) return listPlaybooks(teamContext(context));
      return runPlaybook(teamContext(context), fail, playbook, roles?.split(',') ?? [], subject);
    },
    show: showReport,
    json: dataOf,
  }),
];
