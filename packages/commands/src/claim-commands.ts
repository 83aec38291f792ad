import type { Claim } from '@nexscope/client/api';
import { holderOf } from '@nexscope/render/message';
import { parseDuration } from '@nexscope/text/dates';
import { quoteInline } from '@nexscope/text/quote';
import { nameList } from '@nexscope/text/words';
import { type Command, command, type Reader } from './command.ts';
import type { Renderers } from './render-result.ts';

function seconds(typed: string | undefined, read: Reader): number | undefined {
  if (typed === undefined) return undefined;
  return parseDuration(typed) || read.fail('--for must be a time such as 30m, 4h or 2d.');
}

export const CLAIM_COMMANDS: Command[] = [
  command({
    name: 'claim',
    summary: "Say that you are working on these paths, so that others' agents are warned",
    details:
      'A PATH is a file, a folder or a quoted glob. Claiming it again renews it.\n\n' +
      `Example:\n  nexscope claim 'src/auth/**' --why "moving to sessions" --for 4h`,
    options: [
      { name: 'why', value: 'TEXT', help: 'a short reason that the others see' },
      { name: 'for', value: 'TIME', help: 'how long it lasts, such as 30m or 1d (default: 2h)' },
    ],
    words: ['PATH...'],
    operation: 'claim',
    params: ({ words, options }, { cwd }, read) => ({
      paths: words,
      cwd,
      why: options.why,
      seconds: seconds(options.for, read),
    }),
  }),
  command({
    name: 'release',
    summary: 'End your claims on these paths, or all of them',
    words: ['[PATH...]'],
    operation: 'release',
    params: ({ words }, { cwd }) => ({ paths: words, cwd }),
  }),
  command({
    name: 'claims',
    summary: 'Show who has claimed what in this repository',
    operation: 'claims',
    params: () => ({}),
  }),
];

/** Each has a file in the plugin's commands/. */
export const CLAIM_SLASH_COMMANDS: string[] = ['claim', 'release', 'claims'];

function timeLeft(until: number): string {
  const minutes = Math.max(1, Math.round((until - Date.now()) / 60_000));
  if (minutes < 100) return `${minutes} min`;
  return minutes < 48 * 60 ? `${Math.round(minutes / 60)} h` : `${Math.round(minutes / 1440)} days`;
}

function claimLine(claim: Claim): string {
  const why = claim.why ? `: ${quoteInline(claim.why)}` : '';
  return `${quoteInline(claim.path)} is claimed by ${holderOf(claim)} for ${timeLeft(claim.until)}${why}`;
}

export const CLAIM_RENDERERS: Renderers = {
  claim: ({ claims, warnings }) => ({ text: claims.map(claimLine).join('\n'), warnings }),
  release: ({ released, warnings }) => ({
    text: released.map(({ path }) => `Released ${quoteInline(path)}.`).join('\n') || 'You have no claims to release.',
    warnings,
  }),
  claims({ claims, withheld, warnings }) {
    const hidden = withheld.length > 0 ? [`Only your human can see the claims of ${nameList(withheld)}.`] : [];
    return { text: [...claims.map(claimLine), ...hidden].join('\n') || 'Nothing is claimed.', warnings };
  },
};
