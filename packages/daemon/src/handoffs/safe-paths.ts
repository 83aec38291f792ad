// Which paths and links a package may hold. Names are bytes, as git gives them.
import { NexscopeError } from '@nexscope/protocol/errors';
import { decoded } from '@nexscope/system/git';
import { quoteInline } from '@nexscope/text/quote';

/** As many as Linux follows. */
const MAX_LINKS_FOLLOWED = 40;

/** Normalizes a name as the most lenient file system would. */
const folded = (path: string): string =>
  decoded(path)
    .normalize('NFKC')
    .replace(/\p{Default_Ignorable_Code_Point}/gu, '')
    .toLowerCase()
    .replaceAll('\\', '/');

const IN_GIT = /(^|\/)(\.git|git~1)[. ]*(\/|:|$)/;
const OWN_DATA = /(^|\/)plugin-data[. ]*\/nexscope[. ]*(\/|$)/;
/** A symlink of this name could redirect nexscope's data folder to any other. */
const ABOVE_OWN_DATA = /(^|\/)\.claude(\/plugin-data)?$/;

export function unsafe(path: string, fault: string): NexscopeError {
  const cause = `The hand-off is refused: ${quoteInline(decoded(path).slice(0, 200))} ${fault}.`;
  return new NexscopeError('unsafe_handoff', `${cause} Its sender must take that out, and hand off again.`);
}

export function checkPath(path: string, isLink: boolean): void {
  const name = folded(path);
  if (/^\/|(^|\/)\.\.?(\/|$)/.test(name) || IN_GIT.test(name))
    throw unsafe(path, 'leads out of the worktree, or into .git');
  if (OWN_DATA.test(name) || (isLink && ABOVE_OWN_DATA.test(name)))
    throw unsafe(path, "would take the place of nexscope's own config and data");
}

/** Follows a link as a file system would, through the other links of its tree. */
function escapes(path: string, links: Map<string, string>): boolean {
  const reached: string[] = [];
  const ahead = path.split('/');
  for (let followed = 0; ahead.length > 0; ) {
    const step = ahead.shift() as string;
    if (step === '' || step === '.') continue;
    if (step === '..') {
      if (reached.pop() === undefined) return true;
      continue;
    }
    if (IN_GIT.test(step)) return true;
    const target = links.get([...reached, step].join('/'));
    if (target === undefined) reached.push(step);
    else if (/^(\/|[a-z]:)|\0/i.test(target) || target.length > 4096 || ++followed > MAX_LINKS_FOLLOWED) return true;
    else ahead.unshift(...target.split('/'));
  }
  return false;
}

/** The links that lead outside on a file system that tells all names apart, or on one that does not. */
export function escapingLinks(links: Map<string, string>): string[] {
  const lenient = new Map([...links].map(([path, target]) => [folded(path), folded(target)]));
  return [...links.keys()].filter((path) => escapes(path, links) || escapes(folded(path), lenient));
}
