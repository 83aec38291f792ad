// The line at fault in a held hand-off, and whether its checkout still holds what was packed.
import { existsSync } from 'node:fs';
import type { OutboundPreview } from '@nexscope/client/api';
import { fields, gitIn, unlessFailed } from '@nexscope/system/git';
import type { Core } from '../../core/core.ts';
import type { StoredMessage } from '../../state/events.ts';
import { lineInFile } from '../excerpts.ts';
import { secretIn, type WithScanner } from '../gate.ts';
import { type Contents, openBundle } from './bundle.ts';
import { writePlain } from './plain.ts';
import { checkoutAt, inQuarantine, projectCheckout, type Quarantine } from './quarantine.ts';
import { snapshotTree } from './snapshot.ts';

/** The ids of the working tree and of the last commit, when they were packed. */
interface Packed {
  tree: string;
  head: string;
}

const packedIds: WeakMap<StoredMessage, Packed> = new WeakMap();

async function withCopy<Result>(
  core: Core,
  message: StoredMessage,
  work: (quarantine: Quarantine, contents: Contents, packed: Packed) => Promise<Result>,
): Promise<Result> {
  return inQuarantine(core, await projectCheckout(core), async (quarantine) => {
    const contents = await openBundle(quarantine, core.files.outgoingPath(message.msgId), message.from);
    const ids = await quarantine.git(['rev-parse', `${contents.tip}^{tree}`, `${contents.tip}^`]);
    const [tree = '', head = ''] = fields(ids);
    packedIds.set(message, { tree, head });
    return work(quarantine, contents, { tree, head });
  });
}

/** The line's number is the one that it has in the commit that adds it. */
export function handoffMatch(core: WithScanner, message: StoredMessage): Promise<OutboundPreview['match']> {
  return withCopy(core, message, async (quarantine, contents) => {
    const plain = await writePlain(quarantine, contents);
    const found = await secretIn(core, '', plain.path);
    if (!found) return undefined;
    const { line, text } = await lineInFile(plain.path, found.offset, 'utf-8');
    return { in: 'file', ...plain.originOf(line), text };
  });
}

/** Committing the packed work is no change. Rewriting a packed commit is one, even if the files end up the same. */
export async function checkoutSource(
  core: Core,
  message: StoredMessage,
  root: string,
): Promise<OutboundPreview['source']> {
  if (!existsSync(root)) return 'missing';
  const checkout = await checkoutAt(root);
  if (checkout?.root !== root) return 'changed';
  const { tree, head } = packedIds.get(message) ?? (await withCopy(core, message, async (_, __, packed) => packed));
  if ((await unlessFailed(gitIn(root)(['merge-base', '--is-ancestor', head, 'HEAD']))) === undefined) return 'changed';
  const current = await inQuarantine(core, checkout, (quarantine) => snapshotTree(checkout, quarantine, []));
  return current === tree ? undefined : 'changed';
}
