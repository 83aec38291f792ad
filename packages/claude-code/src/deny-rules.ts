// Claude Code's own deny rules for our private folder. They hold when our hooks cannot run, as with no Node on the PATH.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { isWithin, realPath } from '@nexscope/project/own-data';
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { type ConfigDocument, type KeyPath, listOf } from '@nexscope/setup/config-edit/document';
import { defaultFolder, folderNamed, movedFolder } from '@nexscope/setup/launch';
import { listIfPresent } from '@nexscope/system/atomic-file';
import { type Env, homeOf } from '@nexscope/system/programs';

const DENY: KeyPath = ['permissions', 'deny'];
export const RECORDED_HOME: KeyPath = ['env', 'NEXSCOPE_HOME'];

/**
 * A rule's path is a gitignore pattern, in which `//` is the root, and Claude Code resolves links on both sides. It
 * honours a backslash before a bracket, but not before `?` or `*`; it drops a final space, and warns about braces.
 * So those characters become `?`, which matches any one.
 */
function patternOf(folder: string, env: Env): string {
  if (folder === defaultFolder(env)) return '~/.nexscope/**';
  const posix =
    process.platform === 'win32'
      ? folder.replaceAll('\\', '/').replace(/^(\w):/, (_, drive: string) => `/${drive.toLowerCase()}`)
      : folder;
  return `/${posix.replace(/[*\\{}\n]|\s$/g, '?').replace(/[[\]]/g, '\\$&')}/**`;
}

/** `Read` also covers commands such as `cat` and `grep`, and `Edit` a shell's redirection. */
const rulesFor = (folder: string, env: Env): string[] =>
  ['Read', 'Edit'].map((tool) => `${tool}(${patternOf(folder, env)})`);

/** The default folder is always among them: a window that lacks the variable uses it, and it may hold earlier rooms. */
function privateFolders(settings: ConfigDocument, env: Env): string[] {
  const folders = [defaultFolder(env), folderNamed(settings.get(RECORDED_HOME), env), movedFolder(env)];
  return [...new Set(folders.filter((folder) => folder !== undefined))];
}

export function missingRules(settings: ConfigDocument, env: Env): string[] {
  const rules = privateFolders(settings, env).flatMap((folder) => rulesFor(folder, env));
  return rules.filter((rule) => !listOf(settings.get(DENY)).includes(rule));
}

/** Empty files and folders are only marks, which may outlast the last project. */
function hasContent(path: string): boolean {
  const info = statSync(path, { throwIfNoEntry: false });
  return info?.isDirectory() ? listIfPresent(path).some((name) => hasContent(join(path, name))) : Boolean(info?.size);
}

function holdsRooms(folder: string): boolean {
  const projects = join(folder, 'projects');
  try {
    return hasContent(projects);
  } catch (cause) {
    const message = `${projects} cannot be read (${errorMessage(cause)}). Make it readable, then try again.`;
    throw new NexscopeError('host_config_unreadable', message, { cause });
  }
}

function removeRulesFor(settings: ConfigDocument, folder: string, env: Env): void {
  // In the reverse order of adding, so that the file's original layout is restored byte for byte.
  for (const rule of rulesFor(folder, env).reverse()) {
    const index = listOf(settings.get(DENY)).lastIndexOf(rule);
    if (index >= 0) settings.remove([...DENY, index]);
  }
}

/** Adds the rules that are missing, and records NEXSCOPE_HOME if it is set. Gives the rules that it added. */
export function addRules(settings: ConfigDocument, env: Env): string[] {
  const moved = movedFolder(env);
  const earlier = folderNamed(settings.get(RECORDED_HOME), env);
  if (moved && moved !== earlier) {
    if (earlier && earlier !== defaultFolder(env) && !holdsRooms(earlier)) removeRulesFor(settings, earlier, env);
    settings.set(RECORDED_HOME, moved);
  }
  const tooWide = privateFolders(settings, env).find((folder) => isWithin(realPath(folder), realPath(homeOf(env))));
  if (tooWide) {
    throw new NexscopeError(
      'bad_config',
      `NEXSCOPE_HOME is ${tooWide}, so a deny rule for it would close your whole home folder to Claude Code. ` +
        'Set it to a folder of its own, then try again.',
    );
  }
  const missing = missingRules(settings, env);
  for (const rule of missing) settings.append(DENY, rule);
  return missing;
}

/**
 * Removes our rules, except for a folder that still holds rooms: with the plugin gone, nothing else keeps the agent
 * from their keys and held messages. Gives the rules that stay.
 */
export function removeRules(settings: ConfigDocument, env: Env): string[] {
  const folders = privateFolders(settings, env);
  const inUse = folders.filter(holdsRooms);
  for (const folder of folders.reverse()) if (!inUse.includes(folder)) removeRulesFor(settings, folder, env);
  // The record stays with its rules, so that a later uninstall knows them as ours.
  if (!inUse.includes(folderNamed(settings.get(RECORDED_HOME), env) ?? '')) settings.remove(RECORDED_HOME);
  return inUse.flatMap((folder) => rulesFor(folder, env)).filter((rule) => listOf(settings.get(DENY)).includes(rule));
}
