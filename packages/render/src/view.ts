// How a face shows results and errors: who reads them, how it names commands, and whether it has colour.
import type { Caller, Following, Message, StillHeld } from '@nexscope/client/api';
import { NexscopeError } from '@nexscope/protocol/errors';
import { lines, plural } from '@nexscope/text/words';
import {
  bodyLines,
  earlierLeave,
  FOLLOW_ENDS,
  followingText,
  holdText,
  label,
  leaveText,
  type Reader,
  statusText,
} from './message.ts';
import { previewLines } from './outbound.ts';

export interface View {
  reader: Reader;
  /** How this face names a command: `nexscope accept`, `/nexscope:accept` or `nexscope_accept`. */
  prefix: string;
  paint?(style: 'bold' | 'dim' | 'green' | 'yellow', text: string): string;
}

export const viewFor = ({ role }: Caller, prefix: string, paint?: View['paint']): View => ({
  reader: role === 'human' ? 'human' : 'model',
  prefix,
  paint,
});

export interface Rendered {
  text: string;
  /** Advice that a script's reader of `text` does not want. */
  notes?: string[];
  warnings?: string[];
  /** The call worked, but did not get what it was made for. */
  failure?: NexscopeError;
}

type Style = Parameters<NonNullable<View['paint']>>[0];

export const styled = (view: View, style: Style, text: string): string => view.paint?.(style, text) ?? text;

function clock(ts: number): string {
  const local = new Date(ts - new Date(ts).getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 16).replace('T', ' ');
}

function stateText(message: Message): string {
  const { gate, direction, leave, decision } = message;
  if (gate === 'held') return holdText(message) + earlierLeave(message);
  if (direction === 'out')
    return gate === 'rejected' || gate === 'dismissed' ? `${gate}, and not sent` : statusText(message);
  if (gate === 'released') return leave ? `released by ${leaveText(leave)}` : '';
  return gate === 'accepted' && decision ? `accepted through ${decision.face}` : (gate ?? '') + earlierLeave(message);
}

export function messageBlock(message: Message, view: View, when: string = clock(message.ts)): string {
  const facts = [when, stateText(message)].filter(Boolean).join(', ');
  return lines(
    `${styled(view, 'bold', label(message))} ${styled(view, 'dim', facts)}`.trimEnd(),
    ...bodyLines(message, view.reader),
    ...(message.preview ? previewLines(message) : []),
  );
}

export function followingLine(following: Following | undefined, { reader, prefix }: View): string | undefined {
  if (!following) return undefined;
  const { handle, left } = following;
  if (left <= 0) return `Thread ${handle} is no longer followed: ${FOLLOW_ENDS.messages}.`;
  return `Following ${followingText(following)}.${reader === 'human' ? ` ${prefix}unfollow ${handle} ends that.` : ''}`;
}

export function stillHeldLine(
  { stillHeld, stillOutgoing = 0, stillShown = 0 }: StillHeld,
  { prefix }: View,
): string | undefined {
  const counted = (count: number, what: string): string[] =>
    count > 0 ? [`${plural(count, 'message')} on this thread ${what} ${count === 1 ? 'stays' : 'stay'} held.`] : [];
  const parts = [
    ...counted(stillHeld - stillOutgoing - stillShown, 'that you have not seen'),
    ...counted(stillShown, 'that came in'),
    ...counted(stillOutgoing, 'that would go out'),
  ];
  return stillHeld > 0 ? `${parts.join(' ')} See ${prefix}inbox.` : undefined;
}

/** For a face that has one channel for results, warnings and failures. */
export function flatten({ text, notes = [], warnings = [], failure }: Rendered): string {
  return lines(text, ...notes, ...warnings.map((warning) => `warning: ${warning}`), failure && errorLine(failure));
}

export function errorLine(error: unknown): string {
  if (error instanceof NexscopeError) return `error (${error.code}): ${error.message}`;
  return `error (unexpected): ${error instanceof Error ? error.message : String(error)}. Run "nexscope doctor".`;
}
