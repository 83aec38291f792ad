// Finds and reads playbooks. A playbook is only text: it cannot assign its roles, or run anything.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { MAX_ROLES } from '@nexscope/client/api';
import { isOwnData, isWithin, realPath } from '@nexscope/project/own-data';
import { userDir } from '@nexscope/project/paths';
import { decodeText } from '@nexscope/protocol/decode-text';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes, KIB } from '@nexscope/protocol/limits';
import { isName, NAME_RULE } from '@nexscope/protocol/names';
import { ROOT } from '@nexscope/system/installation';
import { isMap, isNode, isScalar, LineCounter, parseDocument, type YAMLMap } from 'yaml';

const MAX_BYTES: number = 64 * KIB;

export interface Source {
  name: string;
  path: string;
  origin: 'nexscope' | 'user' | 'project';
}

export interface Role {
  name: string;
  brief: string;
  optional: boolean;
}

export interface Playbook extends Source {
  description: string;
  roles: Role[];
  ends: string;
  /** The Markdown, which every role gets. */
  body: string;
}

/** By name. The project's replace the user's, and those replace ours. */
export function findPlaybooks(project: string): Map<string, Source> {
  const folders: [Source['origin'], string][] = [
    ['nexscope', join(ROOT, 'packages', 'team', 'playbooks')],
    ['user', userDir('playbooks')],
    ['project', join(project, '.nexscope', 'playbooks')],
  ];
  const found = new Map<string, Source>();
  for (const [index, [origin, folder]] of folders.entries()) {
    // In a project at HOME, the last two are one.
    if (folder === folders[index - 1]?.[1] || !statSync(folder, { throwIfNoEntry: false })?.isDirectory()) continue;
    for (const file of readdirSync(folder).sort()) {
      const name = /^([^.].*)\.md$/i.exec(file)?.[1]?.toLowerCase();
      if (name && name !== 'readme') found.set(name, { name, origin, path: join(folder, file) });
    }
  }
  return found;
}

function textOf({ path, origin }: Source, project: string): string {
  // A repository could link to a private file, which would then go out in the human's name.
  if (origin === 'project' && (!isWithin(project, realPath(path)) || isOwnData(path)))
    throw new NexscopeError('bad_playbook', `${path} leads out of the project's files. Put the playbook itself there.`);
  const info = statSync(path, { throwIfNoEntry: false });
  if (!info?.isFile() || info.size > MAX_BYTES)
    throw new NexscopeError('bad_playbook', `${path} is not a file of at most ${formatBytes(MAX_BYTES)}. Make it one.`);
  return decodeText(readFileSync(path), path).replace(/\r\n?/g, '\n');
}

export function readPlaybook(source: Source, project: string): Playbook {
  const text = textOf(source, project);
  const lines = new LineCounter();
  function fail(offset: number, cause: string): never {
    const line = lines.linePos(offset).line || 1;
    throw new NexscopeError('bad_playbook', `${source.path}, line ${line}: ${cause}`);
  }
  const at = (node: unknown): number => (isNode(node) ? (node.range?.[0] ?? 0) : 0);
  function onlyKeys({ items }: YAMLMap, known: string[]): void {
    const odd = items.find(({ key }) => !known.includes(String(key)));
    if (odd) fail(at(odd.key), `there is no key ${JSON.stringify(String(odd.key))}. Use ${known.join(', ')}.`);
  }
  function words(node: unknown, what: string, near: unknown): string {
    const value = isScalar(node) && typeof node.value === 'string' ? node.value.trim() : '';
    return value || fail(at(node ?? near), `${what} has no text. Write some.`);
  }

  const [, blank = '', front, body = ''] =
    /^(\s*\n)?---[ \t]*(\n.*?)\n(?:---|\.\.\.)[ \t]*(?:\n(.*))?$/s.exec(text) ?? [];
  if (front === undefined) fail(0, 'there is no front matter. Begin with the roles, between two lines of "---".');
  const { contents, errors } = parseDocument(blank + front, { lineCounter: lines, prettyErrors: false });
  if (errors[0]) fail(errors[0].pos[0], `${errors[0].message}. Mend the YAML; text that holds ": " needs quotes.`);
  const cast = isMap(contents) ? contents.get('roles', true) : undefined;
  if (!isMap(contents) || !isMap(cast) || cast.items.length === 0 || cast.items.length > MAX_ROLES)
    return fail(at(cast ?? contents), `"roles" must name 1 to ${MAX_ROLES} roles. Write each as "NAME: its brief".`);
  onlyKeys(contents, ['name', 'description', 'roles', 'ends']);
  const roles = (cast as YAMLMap).items.map(({ key, value }): Role => {
    const name = String(key);
    if (!isName(name)) fail(at(key), `${JSON.stringify(name)} cannot name a role. ${NAME_RULE}`);
    if (!isMap(value)) return { name, brief: words(value, `the role ${name}`, key), optional: false };
    onlyKeys(value, ['brief', 'optional']);
    const brief = words(value.get('brief', true), `the brief of ${name}`, key);
    return { name, brief, optional: /^(true|yes)$/i.test(String(value.get('optional'))) };
  });
  const field = (key: string): string =>
    contents.has(key) ? words(contents.get(key, true), `"${key}"`, contents) : '';
  const ends = field('ends') || 'Each role sends its result to the human.';
  return { ...source, description: field('description'), roles, ends, body: body.trim() };
}
