// What `uninstall` leaves. The advice also has to work once `npm uninstall -g` has removed the command.
import { existsSync } from 'node:fs';
import { readLocalRelay } from '@nexscope/project/local-relay-record';
import { PROJECT_FOLDER, userDir } from '@nexscope/project/paths';
import { listProjects } from '@nexscope/project/project-list';
import { errorMessage } from '@nexscope/protocol/errors';
import type { SetupReport } from '@nexscope/setup/host-setup';
import { shellCommand, visible } from '@nexscope/text/quote';
import { plural } from '@nexscope/text/words';

export interface Leftovers {
  running: { daemons: { project: string; pid: number }[]; localRelay: { pid: number } | null };
  kept: {
    /** The private folder, if there is one. */
    folder: string | null;
    projects: { id: string; project: string; dataDir: string; room?: string; hasKeys: boolean; bytes: number }[];
  };
}

function findLeftovers(): Leftovers {
  const projects = listProjects();
  const relay = readLocalRelay();
  return {
    running: {
      daemons: projects.flatMap(({ project, pid }) => (pid === undefined ? [] : [{ project, pid }])),
      localRelay: relay ? { pid: relay.pid } : null,
    },
    kept: {
      folder: existsSync(userDir()) ? userDir() : null,
      projects: projects.map(({ id, project, dataDir, room, hasKeys, bytes }) => ({
        id,
        project,
        dataDir,
        room,
        hasKeys,
        bytes,
      })),
    },
  };
}

function runningLines({ daemons, localRelay }: Leftovers['running']): string[] {
  const relay = localRelay
    ? [`  the local relay (process ${localRelay.pid}), which ends by itself 30 s after its last member`]
    : [];
  if (daemons.length === 0) return relay.length > 0 ? ['', 'Still running:', ...relay] : [];
  const pids = daemons.map(({ pid }) => pid);
  const kill = process.platform === 'win32' ? `taskkill /F /PID ${pids.join(' /PID ')}` : `kill ${pids.join(' ')}`;
  return [
    '',
    'Still running:',
    ...daemons.map(({ project, pid }) => `  the daemon of ${visible(project)} (process ${pid})`),
    ...relay,
    'To end them: nexscope projects stop --all',
    `If that command is gone, close your agents' windows, check that those ids are still nexscope's, and run: ${kill}`,
  ];
}

function keptLines({ folder, projects }: Leftovers['kept']): string[] {
  if (folder === null) return [];
  const data = projects.length > 0 ? ` and the private data of ${plural(projects.length, 'project')}` : '';
  const withKeys = projects.filter(({ hasKeys }) => hasKeys);
  const lines = ['', `Kept: ${visible(folder)}, with your settings${data}.`];
  if (withKeys.length > 0) {
    lines.push(
      "It holds your only keys to these projects' sealed rooms. An owner's key cannot be replaced, so back it up first:",
      ...withKeys.map(({ project }) => `  ${visible(project)}`),
    );
  }
  if (projects.length > 0) {
    const leave = withKeys.length > 0 ? ' (one with keys needs "nexscope room leave" first)' : '';
    lines.push(`To delete one project's data: nexscope projects forget PROJECT${leave}`);
  }
  lines.push('To delete it all, once nothing runs and no other host uses nexscope, delete that folder.');
  if (projects.length > 0) lines.push(`Each project also keeps its config and received files in ${PROJECT_FOLDER}.`);
  return lines;
}

function otherHomeLines({ recordedHome }: SetupReport): string[] {
  if (recordedHome === undefined || recordedHome === userDir()) return [];
  const projects = shellCommand(['env', `NEXSCOPE_HOME=${recordedHome}`, 'nexscope', 'projects']);
  return [
    '',
    `This host kept its projects in ${visible(recordedHome)}. That folder stays, with any keys, and its daemons may still run.`,
    `To list them: ${projects}`,
    `To end them: ${projects} stop --all`,
  ];
}

/** The host has been changed by now, so a failure to look is told in the report, and does not replace it. */
export function withLeftovers(report: SetupReport): SetupReport & (Leftovers | { leftoversError: string }) {
  try {
    const found = findLeftovers();
    return {
      ...report,
      lines: [...report.lines, ...runningLines(found.running), ...keptLines(found.kept), ...otherHomeLines(report)],
      ...found,
    };
  } catch (error) {
    const leftoversError = errorMessage(error);
    const line = `What still runs and what is kept could not be listed (${leftoversError}). Run "nexscope doctor".`;
    return { ...report, lines: [...report.lines, line], leftoversError };
  }
}
