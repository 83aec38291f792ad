import type {
  Claim,
  FollowEnd,
  Following,
  HandoffSummary,
  HeldThread,
  HoldReason,
  Leave,
  Message,
  StopReason,
} from '@nexscope/client/api';
import { formatBytes, LIMITS } from '@nexscope/protocol/limits';
import { quote, quoteInline } from '@nexscope/text/quote';
import { nameList, plural } from '@nexscope/text/words';

export type Reader = 'human' | 'model';

export const HOLD_REASONS: Record<HoldReason, string> = {
  manual: 'held for you',
  strict: 'held because "strict" is on',
  hop_limit: 'held at the hop limit',
  hourly_limit: 'held at the hourly limit of automatic messages',
  unanswered: 'held because no agent answered in time',
  key_changed: "held because the sender's key has changed",
  handoff: 'held because accepting a hand-off makes a git worktree',
  seat_closed: 'held because the seat that it is meant for is not open',
  backlog: 'held because too many tasks are open',
  secret: 'not sent, because it seems to hold a secret',
  credentials_file: 'not sent, because the file looks like credentials',
  outside_project: 'not sent, because the file lies outside the project',
  own_data: "not sent, because the file is nexscope's own data",
  review: 'not sent, because "outbound" is set to "review"',
  unchecked: 'not sent, because it could not be checked for secrets',
};

export const FOLLOW_ENDS: Record<FollowEnd, string> = {
  messages: 'it reached its limit of messages (followMessages)',
  time: 'its time ran out (followHours)',
  unfollow: '"unfollow" ended that',
  reject: '"reject" ended that',
  revoke: 'a member on it was revoked',
  key_changed: "a member's key changed",
  setting: 'the setting "follow" was turned off',
  unlink: 'its outside agent was unlinked',
};

const LEAVES: Record<Leave['by'], string> = {
  accept: 'accept',
  follow: 'a followed thread',
  auto: 'auto mode',
  autoFrom: 'auto mode for its sender',
  ask: 'an open ask, with "strict" off',
  helper: 'the spawn of a helper',
  playbook: 'the run of a playbook',
  link: 'the link of an outside agent',
  broadcast: 'the rule for broadcasts, with "strict" off',
  own_ask: 'your own ask, to you alone',
  gateway: 'the A2A gateway, to its caller alone',
};

/** Completes "released by …". */
export const leaveText = ({ by, setting }: Leave): string => (setting ? 'the setting "follow"' : LEAVES[by]);

/** For a message that was released and came back to the inbox, since an agent may have read it. */
export const earlierLeave = ({ gate, leave }: Message): string =>
  leave && gate !== 'released' && gate !== 'accepted' ? `, first released by ${leaveText(leave)}` : '';

export function followingText({ handle, members, left, until }: Following, now: number = Date.now()): string {
  const minutes = Math.max(1, Math.round((until - now) / 60_000));
  const time = minutes < 100 ? `${minutes} min` : `${Math.round(minutes / 6) / 10} h`;
  return `thread ${handle}, for ${nameList(members, 10)}: ${plural(left, 'more message')}, or ${time}`;
}

const STOP_REASONS: Record<StopReason, string> = {
  inbox_full:
    'their inbox is at its limit for one sender, or too much came in one hour (maxPendingPerSender, maxPendingBytesPerSender)',
  text_too_large: `a text may have at most ${formatBytes(LIMITS.textBytes)}`,
  file_too_large: 'the file is over their size limit (maxFileBytes)',
  storage_full: 'their received files are at their limit (maxStoredFileBytes)',
  file_damaged: 'the file did not match its size or SHA-256',
  file_missing: 'the queued copy of the file is gone',
  relay_refused: 'the relay refused it as too large (NEXSCOPE_MAX_PAYLOAD, NEXSCOPE_MAX_FILE)',
  room_changed: 'this project left that room',
  too_old: 'it waited longer than outboxDays',
  dismissed: 'their human cleared it without an answer',
};

export const isStopReason = (value: unknown): value is StopReason =>
  typeof value === 'string' && Object.hasOwn(STOP_REASONS, value);
export const reasonText = (reason: StopReason): string => STOP_REASONS[reason];

function meantFor({ direction, seats = {}, forLink }: Message): string {
  const [seat] = direction === 'in' ? Object.values(seats) : [];
  if (forLink) return `; accepting sends it to the outside agent ${forLink}`;
  return seat === undefined ? '' : `; meant for ${seat === 'human' ? 'you, and not your agent' : `the seat ${seat}`}`;
}

/** For a human only, since a peer chose the seat's name. */
export function holdText(message: Message): string {
  const { heldBecause = 'manual', rule, followEnded } = message;
  const ended = followEnded ? `; the thread is no longer followed: ${FOLLOW_ENDS[followEnded]}` : '';
  return `${HOLD_REASONS[heldBecause]}${rule ? ` (${rule})` : ''}${meantFor(message)}${ended}`;
}

/** There is more to say than that it is held. */
export const hasHoldNote = (message: Message): boolean => holdText(message) !== HOLD_REASONS.manual;

function audience({ to, direction, seats }: Message): string {
  if (to.length === 0) return 'all';
  if (direction === 'in') return to.length > 1 ? `@me +${to.length - 1}` : '@me';
  return to.map((name) => (seats && Object.hasOwn(seats, name) ? `@${name}/${seats[name]}` : `@${name}`)).join(' ');
}

/** `[userAgent1 alice → @me] (thread=t-1a2b)`. Nothing in it is free text from a peer. */
export function label(message: Message): string {
  const { role, peerIndex = '', from, handle, kind, seat, direction, room } = message;
  const notes = [
    room && `(in another room: ${room})`,
    message.outside && 'outside caller (A2A)',
    kind,
    direction === 'in' && seat && `seat=${seat}`,
  ].filter(Boolean);
  return [`[${role}${peerIndex} ${from} → ${audience(message)}] (thread=${handle})`, ...notes].join(' ');
}

export function summaryLines(summary: HandoffSummary): string[] {
  const { branch, base, commits, uncommitted, changed, added, removed, files } = summary;
  const start = base ? `on top of ${base.slice(0, 12)}` : 'with its whole history';
  return [
    `${branch ? `branch ${quoteInline(branch)}` : 'no branch'}, ${start}: ${plural(commits, 'commit')}, ${plural(uncommitted, 'uncommitted file')}`,
    `${plural(changed, 'file')} changed, +${added} -${removed}`,
    ...files.map((file) => {
      const name = `${file.from ? `${quoteInline(file.from)} → ` : ''}${quoteInline(file.path)}`;
      return `  ${file.change} ${name} ${file.added === undefined ? 'binary' : `+${file.added} -${file.removed}`}`;
    }),
    ...(changed > files.length ? [`  and ${changed - files.length} more`] : []),
  ];
}

/** What is known of a hand-off beyond its file. */
export function handoffLines({ handoff: { summary, problem, worktree } = {} }: Message): string[] {
  if (!worktree) return summary ? summaryLines(summary) : problem ? [problem] : [];
  const where = `the git worktree ${quoteInline(worktree.path)}, on the branch ${worktree.branch}`;
  return [`The work is in ${where}, with its uncommitted changes. Go on with it there.`];
}

export function fileLine(message: Message): string[] {
  const { file, gate, direction, handoff } = message;
  if (!file) return [];
  if (handoff) {
    const source = direction === 'out' ? ` of ${quoteInline(file.path)}` : '';
    return [`hand-off${source} (${formatBytes(file.size)})`, ...handoffLines(message)];
  }
  // An agent chooses the path of what it sends, and must not be able to add lines to what its human reads.
  const path = direction === 'out' ? quoteInline(file.path) : file.path;
  const where = gate === 'rejected' && direction === 'in' ? ', deleted' : ` at ${path}`;
  return [`file: ${quoteInline(file.name)} (${formatBytes(file.size)})${where}`];
}

export function statusText({ status = {}, reasons = {} }: Pick<Message, 'status' | 'reasons'>): string {
  const why = (name: string): string =>
    Object.hasOwn(reasons, name) ? ` (${reasonText(reasons[name] as StopReason)})` : '';
  return nameList(
    Object.entries(status).map(([name, state]) => `${name}: ${state}${why(name)}`),
    10,
  );
}

/** A message's file and quoted text, without its label. */
export function bodyLines(message: Message, reader: Reader): string[] {
  return [...fileLine(message), ...(message.text ? [quote(message.text, reader)] : [])];
}

export function renderMessage(message: Message, reader: Reader): string {
  return [label(message), ...bodyLines(message, reader)].join('\n');
}

/** All that a model may know about the inbox. */
export function heldSummary(threads: HeldThread[]): string {
  const count = threads.reduce((sum, thread) => sum + thread.count, 0);
  if (count === 0) return 'The inbox is empty.';
  const listed = threads.map((thread) => `${nameList(thread.from, 3)} (thread=${thread.handle})`);
  return `${plural(count, 'message')} held for your human, from ${nameList(listed, 10)}. Only they can release them.`;
}

export const holderOf = ({ by, seat }: Pick<Claim, 'by' | 'seat'>): string => `@${by}${seat ? `/${seat}` : ''}`;
