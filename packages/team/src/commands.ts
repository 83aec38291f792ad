// Runs `spawn`, `kill` and `run`, for the CLI and for slash commands.
import { callDaemon } from '@nexscope/client/call-daemon';
import { type Described, type Reader, readerFor } from '@nexscope/commands/command';
import type { Parsed } from '@nexscope/commands/grammar';
import { HOST_NAMES, type HostName } from '@nexscope/hosts/table';
import type { Place, Report } from './context.ts';
import { killHelper, orKill, spawnHelper } from './helpers.ts';
import { listPlaybooks, runPlaybook } from './run-playbook.ts';

const bare = (name: string): string => name.replace(/^@/, '');

async function spawn({ options, words }: Parsed, place: Place, read: Reader): Promise<Report> {
  const { requester, prefix } = place;
  const host = read.choice(words[0], 'HOST', HOST_NAMES) as HostName;
  const name = bare(options.as ?? read.fail('Name the helper with --as NAME.'));
  const { task } = options;
  if (task?.trim() === '') read.fail('--task needs a TEXT.');
  const worktree = options.worktree !== undefined;
  const args = ['spawn', host, '--as', name, ...(worktree ? ['--worktree'] : []), ...(task ? ['--task', task] : [])];
  const { text, data } = await spawnHelper(place, { name, host, worktree, args });
  if (!task) return { text: `${text}\nGive it a task with: ${prefix}say @${name} TEXT`, data, warnings: [] };
  const { threadId, status, warnings } = await orKill(place, [name], () =>
    callDaemon(requester, 'say', { to: [name], text: task }),
  );
  const next = Object.values(status).includes('held')
    ? `is held at a limit. See ${prefix}inbox.`
    : `is on thread ${threadId}. The answer comes to ${requester.caller.seat ? 'this window' : 'your inbox'}.`;
  return { text: `${text}\nIts task ${next}`, data: { ...data, threadId }, warnings };
}

export async function runTeamCommand(command: Described, parsed: Parsed, place: Place): Promise<Report> {
  const read = readerFor(command);
  const [word] = parsed.words;
  if (command.name === 'spawn') return spawn(parsed, place, read);
  if (command.name === 'kill') return killHelper(place, bare(word ?? ''));
  const pairs = parsed.options.with?.split(',') ?? [];
  if (word !== undefined) return runPlaybook(place, read, word, pairs, parsed.text);
  return pairs.length > 0 ? read.fail('PLAYBOOK is missing.') : listPlaybooks(place);
}
