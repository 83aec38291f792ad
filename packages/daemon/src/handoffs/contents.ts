// Reads and checks what a hand-off's package holds. Sender and recipient apply the same rules.
import type { HandoffSummary } from '@nexscope/client/api';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes } from '@nexscope/protocol/limits';
import { decoded, fields, type Git } from '@nexscope/system/git';
import { type Contents, everyChange } from '../outbound/handoff/bundle.ts';
import { checkPath, escapingLinks, unsafe } from './safe-paths.ts';

const LINK = '120000';
const FILES_LISTED = 20;
const MAX_LINK_COMMITS = 200;

export interface Inspected extends Contents {
  head: string;
  summary: HandoffSummary;
  /** Every path that any commit writes, even if a later one deletes it. */
  written: string[];
}

interface Tree {
  bytes: number;
  links: Map<string, string>;
}

async function readTree(git: Git, commit: string): Promise<Tree> {
  const tree: Tree = { bytes: 0, links: new Map() };
  const links: { path: string; id: string; size: number }[] = [];
  for (const entry of fields(await git(['ls-tree', '-r', '-l', '-z', commit]), '\0')) {
    const tab = entry.indexOf('\t');
    const [mode, , id = '', size] = entry.slice(0, tab).split(/ +/);
    tree.bytes += Number(size) || 0;
    if (mode === LINK) links.push({ path: entry.slice(tab + 1), id, size: Number(size) });
  }
  if (links.length === 0) return tree;
  const targets = await git(['cat-file', '--batch='], { input: links.map(({ id }) => `${id}\n`).join('') });
  let at = 0;
  for (const { path, size } of links) {
    tree.links.set(path, targets.slice(at + 1, at + 1 + size));
    at += size + 2;
  }
  return tree;
}

async function checkTrees(git: Git, commits: Set<string>, base: string | undefined, mostBytes: number): Promise<void> {
  if (commits.size > MAX_LINK_COMMITS) {
    const cause = `Over ${MAX_LINK_COMMITS} of the hand-off's commits change links, which is too many to check.`;
    throw new NexscopeError('unsafe_handoff', `${cause} Its sender can name a later --base.`);
  }
  const before: Tree = base ? await readTree(git, base) : { bytes: 0, links: new Map() };
  // An escaping link that the base already has was not added by the package, so it is allowed.
  const known = new Set(escapingLinks(before.links));
  for (const commit of commits) {
    const { bytes, links } = await readTree(git, commit);
    const link = escapingLinks(links).find((path) => !known.has(path) || before.links.get(path) !== links.get(path));
    if (link !== undefined) throw unsafe(link, 'is a link that leads out of the worktree, or into .git');
    if (bytes - before.bytes > mostBytes) {
      const cause = `Unpacked, the hand-off adds over ${formatBytes(mostBytes)} (maxStoredFileBytes).`;
      throw new NexscopeError('file_too_large', `${cause} Raise that limit, or leave the large files out.`);
    }
  }
}

async function changedFiles(git: Git, from: string, to: string): Promise<HandoffSummary['files']> {
  const parts = fields(await git(['diff-tree', '-r', '-z', '-M', '--raw', '--numstat', from, to]), '\0').values();
  const next = (): string => decoded(parts.next().value ?? '').slice(0, 200);
  const files: HandoffSummary['files'] = [];
  let counted = 0;
  for (const part of parts) {
    if (part.startsWith(':')) {
      const change = part.split(' ')[4]?.[0] ?? 'M';
      files.push({ change, ...(change === 'R' && { from: next() }), path: next() });
      continue;
    }
    const [added, removed] = part.split('\t');
    const file = files[counted++];
    if (file && added !== '-') Object.assign(file, { added: Number(added), removed: Number(removed) });
    // A rename's two names follow its counts.
    if (file?.change === 'R') {
      parts.next();
      parts.next();
    }
  }
  return files;
}

/** Throws if the package may not be checked out. */
export async function inspect(git: Git, contents: Contents, mostBytes: number): Promise<Inspected> {
  const { tip, bases } = contents;
  const [parents = '', ...message] = (await git(['log', '-1', '--format=%P%n%B', tip, '--'])).split('\n');
  if (!/^[0-9a-f]+$/.test(parents))
    throw new NexscopeError('bad_handoff', 'The package has no snapshot. Ask its sender to hand off again.');
  const listed = fields(await git(['rev-list', '--boundary', '--topo-order', tip, '--not', ...bases, '--']));
  const edges = listed.filter((line) => line.startsWith('-')).map((line) => line.slice(1));
  const [base] = edges.length > 1 ? fields(await git(['merge-base', '--independent', ...edges])) : edges;

  const written = new Set<string>();
  const toCheck = new Set([tip, parents]);
  const log = await git(['log', '-z', '--raw', '--no-renames', '--format=%H', ...everyChange(contents)]);
  const parts = fields(log, '\0').values();
  let commit = tip;
  for (const part of parts) {
    const [, before, after] = /^\n?:(\d+) (\d+) /.exec(part) ?? [];
    if (after === undefined) {
      commit = part.trim();
      continue;
    }
    const path = parts.next().value ?? '';
    if (before === LINK || after === LINK) toCheck.add(commit);
    if (Number(after) === 0) continue;
    checkPath(path, after === LINK);
    written.add(path);
  }
  await checkTrees(git, toCheck, base, mostBytes);

  const from = base ?? (await git(['hash-object', '-t', 'tree', '--stdin'])).trim();
  const files = await changedFiles(git, from, tip);
  const branch = message.find((line) => line.startsWith('Branch: '))?.slice('Branch: '.length);
  const summary: HandoffSummary = {
    base,
    branch: branch && decoded(branch).slice(0, 200),
    commits: Math.max(0, listed.length - edges.length - 1),
    uncommitted: fields(await git(['diff-tree', '-r', '-z', '--name-only', parents, tip]), '\0').length,
    changed: files.length,
    added: files.reduce((sum, { added = 0 }) => sum + added, 0),
    removed: files.reduce((sum, { removed = 0 }) => sum + removed, 0),
    files: files.slice(0, FILES_LISTED),
  };
  return { ...contents, head: parents, summary, written: [...written].map(decoded) };
}
