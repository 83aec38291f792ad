// Runs `spawn`, `kill` and `run`, for the CLI and for slash commands.
import { callDaemon } from '../call-daemon.ts';
import { type Described, type Reader, readerFor } from '../command.ts';
import type { Parsed } from '../grammar.ts';
import { HELPER_HOSTS, type HelperHost } from '../teamwork/helper-commands.ts';
import { killHelper, orKill, spawnHelper } from './helpers.ts';
import type { Place, Report } from './place.ts';
import { listPlaybooks, runPlaybook } from './play.ts';

const bare = (name: string): string => name.replace(/^@/, '');

async function spawn({ options, words }: Parsed, place: Place, read: Reader): Promise<Report> {
  const { seeker, prefix } = place;
  const host = read.choice(words[0], 'HOST', HELPER_HOSTS) as HelperHost;
  const name = bare(options.as ?? read.fail('Name the helper with --as NAME.'));
  const { task } = options;
  if (task?.trim() === '') read.fail('--task needs a TEXT.');
  const worktree = options.worktree !== undefined;
  const args = ['spawn', host, '--as', name, ...(worktree ? ['--worktree'] : []), ...(task ? ['--task', task] : [])];
  const { text, data } = await spawnHelper(place, { name, host, worktree, args });
  if (!task) return { text: `${text}\nGive it a task with: ${prefix}say @${name} TEXT`, data, warnings: [] };
  const { threadId, status, warnings } = await orKill(place, [name], () =>
    callDaemon(seeker, 'say', { to: [name], text: task }),
  );
  const next = Object.values(status).includes('held')
    ? `is held at a limit. See ${prefix}inbox.`
    : `is on thread ${threadId}. The answer comes to ${seeker.caller.seat ? 'this window' : 'your inbox'}.`;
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
