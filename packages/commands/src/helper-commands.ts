// The grammar of the commands for helpers and playbooks. Each is more than one call, and team/ runs it.
import { HOST_NAMES } from '@nexscope/hosts/table';
import type { Described } from './command.ts';

export const TEAM_COMMANDS: Described[] = [
  {
    name: 'spawn',
    summary: 'Open a host in tmux, as a helper that takes tasks from you',
    details: `HOST is ${HOST_NAMES.join(', ')}.\nExample: nexscope spawn codex --as reviewer --task "Review the last commit"`,
    options: [
      { name: 'as', value: 'NAME', help: 'the name of its seat' },
      { name: 'worktree', help: 'give it a git worktree and a branch of its own' },
      { name: 'task', value: 'TEXT', help: 'its first task' },
    ],
    words: ['HOST'],
  },
  { name: 'kill', summary: 'End a helper. A worktree with changes or new commits stays', words: ['NAME'] },
  {
    name: 'run',
    summary: 'Open a thread and brief each role of a playbook. Alone, it lists the playbooks',
    details:
      'WHO is @member, @member/seat, @seat, or a host to spawn.\nExample: nexscope run review --with reviewer=@bob the login branch',
    options: [{ name: 'with', value: 'ROLE=WHO', help: 'who takes a role; once for each role' }],
    words: ['[PLAYBOOK]'],
    text: '[TEXT]',
  },
];

/** Each has a file in the plugin's commands/. */
export const HELPER_SLASH_COMMANDS: string[] = TEAM_COMMANDS.map(({ name }) => name);

/** The grammar takes an option once, so every `--with` is folded into one, with commas between. */
export function foldWith(words: string[]): string[] {
  const left = [...words];
  const others: string[] = [];
  const values: string[] = [];
  while (left.length > 0 && left[0] !== '--') {
    const word = left.shift() as string;
    if (word.startsWith('--with=')) values.push(word.slice('--with='.length));
    else if (word === '--with') values.push(left.shift() ?? '');
    else others.push(word);
  }
  return [...(values.length > 0 ? [`--with=${values.join(',')}`] : []), ...others, ...left];
}

/** The same for a typed line, whose options end where its text begins. */
export function foldWithInLine(line: string): string {
  const [head = ''] = /^(?:\s*--with[=\s]\s*\S+)*\s*\S*(?:\s+--with[=\s]\s*\S+)*/.exec(line) ?? [];
  return foldWith(head.trim().split(/\s+/)).join(' ') + line.slice(head.length);
}
