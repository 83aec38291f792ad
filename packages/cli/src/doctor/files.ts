import { accessSync, constants, existsSync, statfsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { settingVariables } from '@nexscope/client/caller';
import { planJoin } from '@nexscope/daemon/policy/joining';
import { readConfig, settingsFromVariables } from '@nexscope/project/config-file';
import { locate } from '@nexscope/project/identity';
import { explainDenied, foreignFiles } from '@nexscope/project/ownership';
import { configPath, journalPath, projectFolder, userDir } from '@nexscope/project/paths';
import { recordOf } from '@nexscope/project/project-data';
import type { Settings } from '@nexscope/project/settings';
import { userConfigPath } from '@nexscope/project/user-settings';
import { errorMessage } from '@nexscope/protocol/errors';
import { formatBytes, MIB } from '@nexscope/protocol/limits';
import type { Finding } from '@nexscope/setup/host-setup';
import { shellCommand } from '@nexscope/text/quote';

const LOW_SPACE: number = 100 * MIB;

/** Gives the settings that `start` would put in force, and those that the last one did. */
export function checkConfig(project: string): {
  findings: Finding[];
  settings?: Settings;
  inForce?: Settings;
  sealed?: boolean;
} {
  const check = 'config';
  const path = configPath(project);
  try {
    const { settings: configured, warnings } = readConfig(path);
    const record = recordOf(project);
    const { settings, name, numbered } = planJoin({
      project,
      record,
      configured,
      overrides: settingsFromVariables(settingVariables(process.env)),
    });
    const findings: Finding[] = warnings.map((detail) => ({
      check,
      level: 'warn',
      detail,
      mend: 'Mend or remove that line.',
    }));
    if (record?.joined && JSON.stringify(record.configured) !== JSON.stringify(configured)) {
      findings.push({
        check,
        level: 'warn',
        detail: `${path} has changed since the last start.`,
        mend: 'Run "nexscope start" to apply it.',
      });
    }
    const detail = existsSync(path) ? `${path} is valid.` : 'There is none yet, so the defaults apply.';
    // A name that is only the folder's gets a number if it is taken.
    const defaultName = numbered || record?.joined ? '' : name;
    return {
      findings: findings.length > 0 ? findings : [{ check, level: 'ok', detail }],
      settings: { ...settings, defaultName },
      inForce: record?.settings,
      sealed: record?.room !== undefined,
    };
  } catch (error) {
    return {
      findings: [
        {
          check,
          level: 'fail',
          detail: errorMessage(explainDenied(error, project)),
          mend: 'Mend that, then run "nexscope start".',
        },
      ],
    };
  }
}

export function checkPermissions(project: string): Finding[] {
  const check = 'permissions';
  const foreign = foreignFiles(project);
  if (foreign) return [{ check, level: 'fail', detail: foreign.cause, mend: `Run: ${foreign.command}` }];
  const folder = projectFolder(project);
  const dataDir = locate(project)?.dataDir;
  const ours = [
    folder,
    configPath(project),
    ...(dataDir ? [dataDir, journalPath(dataDir)] : []),
    userDir(),
    userConfigPath(),
  ];
  const findings: Finding[] = [];
  for (const path of ours.filter((each) => existsSync(each))) {
    const info = statSync(path);
    const mend = `Run: ${shellCommand(['chmod', info.isDirectory() ? '700' : '600', path])}`;
    if (process.platform !== 'win32' && info.mode & 0o077)
      findings.push({ check, level: 'warn', detail: `Other users have access to ${path}.`, mend });
    try {
      accessSync(path, constants.R_OK | constants.W_OK);
    } catch (error) {
      findings.push({ check, level: 'fail', detail: errorMessage(error), mend });
    }
  }
  if (dataDir && existsSync(folder) && !existsSync(join(folder, '.gitignore'))) {
    findings.push({
      check,
      level: 'warn',
      detail: `git can see ${folder}.`,
      mend: 'Run "nexscope start".',
    });
  }
  const drives = new Map([project, dataDir ?? project].map((path) => [statSync(path).dev, path]));
  for (const path of drives.values()) {
    const { bavail, bsize } = statfsSync(path);
    if (bavail * bsize >= LOW_SPACE) continue;
    findings.push({
      check: 'disk',
      level: bavail === 0 ? 'fail' : 'warn',
      detail: `Only ${formatBytes(bavail * bsize)} are free for ${path}.`,
      mend: 'Free some space.',
    });
  }
  return findings.length > 0
    ? findings
    : [{ check, level: 'ok', detail: "nexscope's folders are private and writable." }];
}
