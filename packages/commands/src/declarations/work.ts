// Claiming paths, and handing work to another member.
import type { Claim } from '@nexscope/client/api';
import type { Results } from '@nexscope/client/operations';
import { NexscopeError } from '@nexscope/protocol/errors';
import { HOLD_REASONS, holderOf, statusText, summaryLines } from '@nexscope/render/message';
import type { Rendered, View } from '@nexscope/render/view';
import { parseDuration } from '@nexscope/text/dates';
import { quoteInline } from '@nexscope/text/quote';
import { nameList } from '@nexscope/text/words';
import { mentions, option, SECONDS, THREAD, text, type ValueType, words } from '../arguments.ts';
import { type Command, daemonCommand } from '../command.ts';

const CLAIM_TIME: ValueType<number> = {
  ...SECONDS,
  read: (typed, { fail }) => parseDuration(typed) || fail('--for must be a time such as 30m, 4h or 2d.'),
};

function timeLeft(until: number): string {
  const minutes = Math.max(1, Math.round((until - Date.now()) / 60_000));
  if (minutes < 100) return `${minutes} min`;
  return minutes < 48 * 60 ? `${Math.round(minutes / 60)} h` : `${Math.round(minutes / 1440)} days`;
}

function claimLine(claim: Claim): string {
  const why = claim.why ? `: ${quoteInline(claim.why)}` : '';
  return `${quoteInline(claim.path)} is claimed by ${holderOf(claim)} for ${timeLeft(claim.until)}${why}`;
}

function showHandoff(result: Results['handoff'], { reader, prefix }: View): Rendered {
  const { checkout, summary, handle, held, to, reasons, warnings } = result;
  const what = `${quoteInline(checkout)} (thread=${handle})`;
  if (!held && to.every((name) => Object.hasOwn(reasons, name)))
    return { text: '', warnings, failure: new NexscopeError('refused', `${statusText(result)}.`) };
  const next =
    reader === 'model'
      ? "It waits in your human's inbox. Tell them, and do not send it another way."
      : `To send it anyway: ${prefix}accept ${handle}`;
  const outcome = held
    ? `held the hand-off of ${what}: ${HOLD_REASONS[held]}. ${next}`
    : `handed off ${what}, ${statusText(result)}`;
  return { text: [outcome, ...summaryLines(summary)].join('\n'), warnings };
}

export const WORK: Command[] = [
  daemonCommand({
    name: 'claim',
    summary: "Say that you are working on these paths, so that others' agents are warned",
    details:
      'A PATH is a file, a folder or a quoted glob. Claiming it again renews it.\n\n' +
      `Example:\n  nexscope claim 'src/auth/**' --why "moving to sessions" --for 4h`,
    section: 'Working together',
    args: {
      paths: words('PATH...'),
      why: option({ name: 'why', value: 'TEXT', hint: '[--why "TEXT"]', help: 'a short reason that the others see' }),
      seconds: option(
        { name: 'for', value: 'TIME', help: 'how long it lasts, such as 30m or 1d (default: 2h)' },
        CLAIM_TIME,
      ),
    },
    slash: true,
    // This one tool also runs `release` and `claims`.
    tool: {
      description: 'Tell other agents that you are working on these paths or globs. With no paths, list all claims.',
      effect: 'changes',
      args: ['paths', 'why'],
      required: [],
      extra: { release: { type: 'boolean' } },
    },
    operation: 'claim',
    params: (values, { cwd }) => ({ ...values, cwd }),
    show: ({ claims, warnings }) => ({ text: claims.map(claimLine).join('\n'), warnings }),
  }),
  daemonCommand({
    name: 'release',
    summary: 'End your claims on these paths, or all of them',
    section: 'Working together',
    args: { paths: words('[PATH...]') },
    slash: {
      otherwise:
        'call the `nexscope_claim` tool with `release` set and the paths that your user typed, and report its result',
    },
    tool: false,
    operation: 'release',
    params: ({ paths }, { cwd }) => ({ paths, cwd }),
    show: ({ released, warnings }) => ({
      text: released.map(({ path }) => `Released ${quoteInline(path)}.`).join('\n') || 'You have no claims to release.',
      warnings,
    }),
  }),
  daemonCommand({
    name: 'claims',
    summary: 'Show who has claimed what in this repository',
    section: 'Working together',
    args: {},
    slash: { otherwise: 'call the `nexscope_claim` tool with no arguments, and report its result' },
    tool: false,
    operation: 'claims',
    show({ claims, withheld, warnings }) {
      const hidden = withheld.length > 0 ? [`Only your human can see the claims of ${nameList(withheld)}.`] : [];
      return { text: [...claims.map(claimLine), ...hidden].join('\n') || 'Nothing is claimed.', warnings };
    },
  }),
  daemonCommand({
    name: 'handoff',
    summary: 'Send your branch, unpushed commits and uncommitted changes, with a note',
    details:
      'New files are included, and ignored ones never. Accepting it makes a new git worktree.\n\n' +
      'Example:\n  nexscope handoff @bob "the parser is done; two tests still fail"',
    section: 'Working together',
    args: {
      to: mentions('one'),
      text: text('NOTE'),
      threadId: THREAD,
      base: option({
        name: 'base',
        value: 'REV',
        help: 'a commit that the recipient has (default: all that is pushed)',
      }),
    },
    slash: true,
    tool: {
      description: 'Send a member your branch, unpushed commits and uncommitted changes, with a note.',
      effect: 'sends',
      args: ['to', 'text', 'threadId'],
      required: ['to', 'text'],
    },
    operation: 'handoff',
    params: (values, { cwd }) => ({ ...values, cwd }),
    show: showHandoff,
  }),
];
