// How a host's config starts nexscope: with which Node, and with which private folder.
import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { findProject } from '@nexscope/project/find-project';
import { makePrivateDir } from '@nexscope/project/paths';
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { LAUNCHER } from '@nexscope/system/installation';
import { type Env, homeOf } from '@nexscope/system/programs';
import { firstNodeOf, isVersioned, nodeFinderScript, stableNode } from '@nexscope/system/stable-node';
import { shellCommand } from '@nexscope/text/quote';
import { readUserFile, saveUserFiles, type UserFile } from './config-edit/user-file.ts';
import type { Finding, SetupOptions } from './host-setup.ts';

const SCRIPT: string = join('bin', 'find-node');

export interface Launch {
  node: string;
  /** NEXSCOPE_HOME, if it is set. It is recorded because a host that is started from a desktop icon lacks it. */
  home: string | undefined;
  /** The script that `node` names, if Node has no lasting path. */
  script?: UserFile;
}

export const isFinderScript = (node: string): boolean => node.endsWith(SCRIPT);

export const defaultFolder = (env: Env): string => join(homeOf(env), '.nexscope');

/** The folder that a value of NEXSCOPE_HOME names, by the rules of `userDir`. A relative path names none. */
export function folderNamed(value: unknown, env: Env): string | undefined {
  const path = typeof value === 'string' ? value.trim().replace(/^~(?=$|[/\\])/, () => homeOf(env)) : '';
  return isAbsolute(path) ? resolve(path) : undefined;
}

export function movedFolder(env: Env): string | undefined {
  const folder = folderNamed(env.NEXSCOPE_HOME, env);
  if (folder || !env.NEXSCOPE_HOME?.trim()) return folder;
  throw new NexscopeError('bad_config', 'NEXSCOPE_HOME is a relative path. Set it to a full one, or unset it.');
}

export function planLaunch({ env, cwd }: SetupOptions): Launch {
  const home = movedFolder(env);
  const node = stableNode({ env, project: findProject(cwd), node: process.execPath, launcher: LAUNCHER });
  if (node || process.platform === 'win32') return { node: node ?? process.execPath, home };
  const path = join(home ?? defaultFolder(env), SCRIPT);
  return {
    node: path,
    home,
    script: { ...readUserFile(path), text: nodeFinderScript(process.execPath, env), mode: 0o700 },
  };
}

/** Saves a host's files, and before them the script that they name. Gives the files that changed. */
export function saveWithLaunch({ script }: Launch, files: UserFile[], dryRun = false): UserFile[] {
  if (!script) return saveUserFiles(files, dryRun);
  try {
    if (!dryRun) makePrivateDir(dirname(script.path));
  } catch (cause) {
    const next = 'Make it writable, or set NEXSCOPE_HOME to a folder that is, then try again.';
    const message = `${dirname(script.path)} cannot be made (${errorMessage(cause)}). ${next}`;
    throw new NexscopeError('host_config_unwritable', message, { cause });
  }
  return saveUserFiles([script, ...files], dryRun);
}

/** What is wrong with the program and arguments in a host's config, as the rest of a sentence about that entry. */
export function launchProblem(words: string[]): { level: Finding['level']; what: string } | undefined {
  const [node = ''] = words;
  const gone = words.find((word) => isAbsolute(word) && !existsSync(word));
  if (gone) return { level: 'fail', what: `runs ${gone}, which does not exist` };
  if (isFinderScript(node)) {
    const first = firstNodeOf(readUserFile(node).text ?? '');
    if (first === undefined || existsSync(first)) return undefined;
    return { level: 'warn', what: `was set up with ${first}, which is gone, so each start has to search for a Node` };
  }
  if (process.platform === 'win32' || !isVersioned(node) || words[1] !== LAUNCHER) return undefined;
  return { level: 'warn', what: `runs ${node}, which an upgrade of Node will remove` };
}

/** A host that has recorded another private folder than this shell uses does not see this shell's rooms. */
export function homeFindings(host: string, configPath: string, recorded: unknown, env: Env): Finding[] {
  const ours = movedFolder(env) ?? defaultFolder(env);
  const theirs = folderNamed(recorded, env);
  if (ours === (theirs ?? defaultFolder(env))) return [];
  const install = shellCommand(['env', `NEXSCOPE_HOME=${ours}`, 'node', LAUNCHER, 'install', host]);
  const [detail, mend] = theirs
    ? [
        `${configPath} sets NEXSCOPE_HOME to ${theirs}, but this shell uses ${ours}, so they have different rooms.`,
        `Set the same NEXSCOPE_HOME in this shell, or run: ${install}`,
      ]
    : [`${configPath} does not record NEXSCOPE_HOME, so a host started without it will not find your rooms.`, install];
  return [{ check: `${host} home`, level: 'warn', detail, mend }];
}

export const findingLine = ({ detail, mend }: Finding): string => (mend ? `${detail} ${mend}` : detail);
