// Lists the playbooks, and runs one: assigns its roles, spawns the hosts that the human named, and briefs everyone.

import { callDaemon } from '@nexscope/client/call-daemon';
import { HOST_NAMES, type HostName } from '@nexscope/hosts/table';
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { visible } from '@nexscope/text/quote';
import { suggest } from '@nexscope/text/suggestion';
import type { Report, TeamContext } from './context.ts';
import { killOnFailure, spawnHelper } from './helpers.ts';
import { findPlaybooks, type Playbook, type Role, readPlaybook } from './playbooks.ts';

/** Throws a usage error. */
type Fail = (problem: string) => never;

interface Assignment {
  role: Role;
  who: string;
  host?: HostName;
}

const roleList = ({ roles }: Playbook): string =>
  roles.map(({ name, optional }) => (optional ? `[${name}]` : name)).join(', ');

export function listPlaybooks({ requester: { project }, prefix }: TeamContext): Report {
  const warnings: string[] = [];
  const playbooks = [...findPlaybooks(project).values()].flatMap((source) => {
    try {
      return [readPlaybook(source, project)];
    } catch (error) {
      warnings.push(errorMessage(error));
      return [];
    }
  });
  const lines = playbooks.flatMap((each) => [
    `${each.name}${each.description && `: ${each.description}`}`,
    `  roles: ${roleList(each)}${each.origin === 'nexscope' ? '' : `; from ${each.path}`}`,
  ]);
  const how = `Run one with: ${prefix}run PLAYBOOK --with ROLE=WHO [TEXT]`;
  return { text: visible([...lines, '', how].join('\n')), data: { playbooks }, warnings };
}

function assignRoles(playbook: Playbook, pairs: string[], fail: Fail): Assignment[] {
  const parts = new Map<Role, Assignment>();
  const whoIs = `WHO is @member, @member/seat, @seat, or a host to spawn: ${HOST_NAMES.join(', ')}.`;
  for (const pair of pairs) {
    const [, name = '', who = ''] =
      /^\s*([^=\s]+)\s*=\s*(\S+)\s*$/.exec(pair) ?? fail(`--with takes ROLE=WHO. ${whoIs}`);
    const role =
      playbook.roles.find((each) => each.name.toLowerCase() === name.toLowerCase()) ??
      fail(`${playbook.name} has no role ${JSON.stringify(name)}. Its roles are ${roleList(playbook)}.`);
    if (parts.has(role)) fail(`The role ${role.name} is given twice.`);
    const host = HOST_NAMES.find((each) => each === who.toLowerCase());
    if (!host && !/^[@＠]/.test(who)) fail(`${JSON.stringify(who)} is no host, and has no @. ${whoIs}`);
    parts.set(role, { role, host, who: host ? role.name : who });
  }
  const missing = playbook.roles.filter((role) => !role.optional && !parts.has(role));
  if (missing.length > 0 || parts.size === 0) {
    const options = (missing.length > 0 ? missing : playbook.roles).map(({ name }) => `--with ${name}=WHO`);
    fail(`${playbook.name} needs ${options.join(' ')}. ${whoIs}`);
  }
  return playbook.roles.flatMap((role) => parts.get(role) ?? []);
}

function briefFor(playbook: Playbook, role: Role, team: string[], subject: string | undefined): string {
  return [
    `Playbook "${playbook.name}". Your role: ${role.name}.`,
    subject && `The subject: ${subject}`,
    playbook.body,
    `Your part: ${role.brief}`,
    ['Who takes part:', ...team].join('\n'),
    `How it ends: ${playbook.ends}`,
    'Send with nexscope_say on this thread, and always set "to" to one of those addresses. Every message counts ' +
      'against the hop limit, so send only what your part asks for, whole, and no acknowledgement. If your part ' +
      'begins with waiting, end your turn without answering: the message that you wait for comes as a task.',
  ]
    .filter(Boolean)
    .join('\n\n');
}

export async function runPlaybook(
  context: TeamContext,
  fail: Fail,
  typed: string,
  pairs: string[],
  subject?: string,
): Promise<Report> {
  const { requester, prefix } = context;
  const sources = findPlaybooks(requester.project);
  const source = sources.get(typed.toLowerCase().replace(/\.md$/, ''));
  if (!source) {
    const meant = suggest(typed, [...sources.keys()]);
    const next = meant ? `Did you mean ${meant}?` : `"${prefix}run" lists them.`;
    throw new NexscopeError('unknown_playbook', `There is no playbook ${JSON.stringify(typed)}. ${next}`);
  }
  const playbook = readPlaybook(source, requester.project);
  const parts = assignRoles(playbook, pairs, fail);
  const { addresses, human } = await callDaemon(requester, 'cast', {
    players: parts.map(({ who, host }) => ({ who, spawns: host !== undefined })),
    args: ['run', typed, ...pairs.flatMap((pair) => ['--with', pair]), ...(subject ? ['--', subject] : [])],
  });
  const team = parts.map(({ role }, index) => `- ${role.name}: @${addresses[index]}`);
  const briefs = parts.map(({ role }, index) => ({
    to: addresses[index] as string,
    text: briefFor(playbook, role, [...team, `- the human: @${human}`], subject),
  }));
  const spawned: string[] = [];
  const helpers: Report[] = [];
  const { threadId, warnings } = await killOnFailure(context, spawned, async () => {
    for (const { who: name, host } of parts) {
      if (!host) continue;
      helpers.push(await spawnHelper(context, { name, host }));
      spawned.push(name);
    }
    return callDaemon(requester, 'brief', { briefs });
  });
  const lines = [
    ...helpers.map(({ text }) => text),
    `Running ${playbook.name}${source.origin === 'nexscope' ? '' : ` (from ${source.path})`} on thread ${threadId}:`,
    ...team,
    `The result comes to your inbox. To follow the work: ${prefix}history --thread ${threadId}`,
  ];
  const roles = Object.fromEntries(parts.map(({ role }, index) => [role.name, addresses[index]]));
  const data = { playbook: playbook.name, threadId, roles, helpers: helpers.map((each) => each.data) };
  return { text: visible(lines.join('\n')), data, warnings };
}
