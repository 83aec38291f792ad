import type { Following, Member, Message } from '@nexscope/client/api';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { followingText, hasHoldNote, holdText } from '@nexscope/render/message';
import { previewLines } from '@nexscope/render/outbound';
import { age } from '@nexscope/text/dates';
import { plural } from '@nexscope/text/words';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { call } from './api.ts';
import { autoAudience, Body, Byline, Icon, Problem } from './parts.tsx';
import { useAction } from './use-action.ts';
import type { LiveRoom } from './use-room.ts';

const LONG_WAIT_MS = 86_400_000;

const focusInbox = (): void => document.getElementById('inbox-title')?.focus({ preventScroll: true });

interface CardProps {
  messages: [Message, ...Message[]];
  /** How many more wait on this thread. */
  others: number;
  members: Member[];
  me: string | undefined;
  now: number;
  onThread(message: Message): void;
  onStale(): Promise<void>;
}

function Preview({ message }: { message: Message }): VNode {
  const { source, ...rest } = message.preview ?? {};
  const text = previewLines({ ...message, preview: message.preview && rest }).join('\n');
  return (
    <>
      {source && (
        <p class="problem">
          <b>
            The {message.handoff ? 'checkout' : 'file'} {source === 'missing' ? 'is gone' : 'has changed'}.
          </b>{' '}
          What would leave is the old copy, with all that it held then.
        </p>
      )}
      {text && (
        <div class="code preview">
          <pre>{text}</pre>
        </div>
      )}
    </>
  );
}

function Card({ messages, others, members, me, now, onThread, onStale }: CardProps): VNode {
  const [first] = messages;
  const outbound = first.direction === 'out';
  const suspect = outbound && messages.some(({ heldBecause }) => heldBecause !== 'review');
  const oldCopy = messages.some(({ preview }) => preview?.source);
  const onlyRefusals = !outbound && messages.every(({ kind }) => kind === 'refusal');
  const [words, setWords] = useState('');
  const [chosen, setChosen] = useState('');
  const { run, busy, problem } = useAction();
  const seats = members.find(({ self }) => self)?.seats ?? [];
  const seat = seats.find(({ name }) => name === chosen)?.name;
  const stranger = messages.find(({ heldBecause }) => heldBecause === 'key_changed')?.from;
  const fingerprint = members.find(({ name }) => name === stranger)?.fingerprint;
  const shown = { threadId: first.threadId, only: messages.map(({ position }) => position) };
  const decide =
    (work: () => Promise<unknown>) =>
    (event: MouseEvent): Promise<void> =>
      run(async () => {
        // The second half of a double click lands on whichever card has moved up.
        if (event.detail > 1) return;
        await work();
        setWords('');
        // Not the next card's button, where a second Enter would decide on something unread.
        focusInbox();
      });
  const accept = (follow: boolean): ReturnType<typeof decide> =>
    decide(() => call('accept', { ...shown, extra: words || undefined, seat, follow }));
  const send = decide(() =>
    call('accept', { ...shown, ...(oldCopy && { oldCopy }) }).catch(async (cause: unknown) => {
      if (errorCode(cause) !== 'source_changed') throw cause;
      await onStale();
      const text = 'Nothing was sent, because the source changed after this card was shown. Look at it again.';
      throw new NexscopeError('source_changed', text, { cause });
    }),
  );
  const reject = decide(() => call('reject', { ...shown, reason: words || undefined }));
  const trust = decide(() => call('trust', { name: stranger ?? '' }));
  const dismiss = (
    <button
      type="button"
      class={onlyRefusals ? 'primary' : undefined}
      title="Clear it with no reply. Your agent does not see it"
      onClick={decide(() => call('dismiss', shown))}
    >
      Dismiss
    </button>
  );
  const hint = outbound ? 'A reason, if you reject it' : 'Words for your agent, or a reason to reject';

  return (
    <article class="card" aria-label={outbound ? 'Outgoing message from your agent' : `Thread from ${first.from}`}>
      <div class="card-top">
        <span class={now - first.ts > LONG_WAIT_MS ? 'waited long' : 'waited'}>
          {outbound ? `${first.role === 'user' ? 'You' : 'Your agent'} asked to send this` : 'Arrived'}{' '}
          {age(first.ts, now)}
        </span>
        <button type="button" class="link" onClick={() => onThread(first)}>
          View thread
        </button>
      </div>
      {messages.map((message) => (
        <div class="held" key={message.position}>
          <div class="byline">
            <Byline message={message} me={me} />
          </div>
          <Body message={message} />
          {hasHoldNote(message) && <p class="reason">{holdText(message)}</p>}
          <Preview message={message} />
        </div>
      ))}
      {others > 0 && <p class="quiet">Your decision leaves {plural(others, 'more message')} waiting on this thread.</p>}
      {stranger && (
        <p class="quiet">
          This may be from someone else. Check with {stranger} some other way before you trust the new key.{' '}
          {fingerprint && <code>{fingerprint}</code>}
        </p>
      )}
      <input
        aria-label={hint}
        placeholder={hint}
        value={words}
        onInput={(event) => setWords(event.currentTarget.value)}
      />
      <div class="actions" aria-busy={busy}>
        {onlyRefusals && dismiss}
        {stranger ? (
          <button type="button" onClick={trust}>
            Trust {stranger}’s new key
          </button>
        ) : outbound ? (
          // The key replaces the button, so that a press meant for the earlier one cannot send the old copy.
          <button type="button" key={oldCopy} class={suspect || oldCopy ? undefined : 'primary'} onClick={send}>
            {oldCopy ? 'Send the old copy' : suspect ? 'Send anyway' : 'Send it'}
          </button>
        ) : (
          <>
            <button type="button" class={onlyRefusals ? undefined : 'primary'} onClick={accept(false)}>
              Accept
            </button>
            <button
              type="button"
              title="Also release what those who are now on the thread add later"
              onClick={accept(true)}
            >
              Accept and follow
            </button>
          </>
        )}
        <button type="button" onClick={reject}>
          Reject
        </button>
        {!outbound && !onlyRefusals && dismiss}
        {!outbound && !stranger && seats.length > 0 && (
          <select
            aria-label="Seat that takes it"
            value={seat ?? ''}
            onChange={(event) => setChosen(event.currentTarget.value)}
          >
            <option value="">Any seat</option>
            {seats.map(({ name, state }) => (
              <option key={name} value={name}>
                {name} ({state})
              </option>
            ))}
          </select>
        )}
      </div>
      <Problem text={problem} />
    </article>
  );
}

function Followed({ following, onEnd }: { following: Following; onEnd(): Promise<void> }): VNode {
  const { run, problem } = useAction();
  const end = (): Promise<void> => call('unfollow', { threadId: following.handle }).finally(onEnd).then(focusInbox);
  return (
    <li>
      <span class="quiet">Following {followingText(following)}</span>
      <button type="button" class="link" aria-label={`Unfollow ${following.handle}`} onClick={() => run(end)}>
        Unfollow
      </button>
      <Problem text={problem} />
    </li>
  );
}

interface InboxProps extends Pick<CardProps, 'onThread'> {
  room: LiveRoom;
  count: number;
}

export function Inbox({ room, count, onThread }: InboxProps): VNode {
  const { inbox, members, status, showMore, loadInbox, loadStatus } = room;
  const followed = status?.following?.filter(({ until }) => until > Date.now()) ?? [];
  const [, tick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => tick(Date.now()), 30_000);
    return () => clearInterval(timer);
  }, []);
  // One decision never both lets a message in and lets another out.
  const cards = new Map<string, CardProps['messages']>();
  for (const message of inbox?.pending ?? []) {
    const key = `${message.direction} ${message.threadId}`;
    const earlier = cards.get(key);
    cards.set(key, earlier ? [...earlier, message] : [message]);
  }
  const waitingOn = ({ handle }: Message): number => inbox?.threads.find((each) => each.handle === handle)?.count ?? 0;

  return (
    <section class="pane inbox" aria-labelledby="inbox-title">
      <div class="pane-head">
        <h2 id="inbox-title" tabIndex={-1}>
          Inbox
        </h2>
        {count > 0 && <span class="count">{count} waiting</span>}
      </div>
      <div class="scroll">
        {[...cards].map(([key, messages]) => (
          <Card
            key={key}
            messages={messages}
            others={waitingOn(messages[0]) - messages.length}
            members={members}
            me={status?.name ?? undefined}
            now={Date.now()}
            onThread={onThread}
            onStale={loadInbox}
          />
        ))}
        {inbox?.more && (
          <button type="button" class="more" onClick={showMore}>
            Show more ({inbox.more} left)
          </button>
        )}
        {inbox && count === 0 && (
          <div class="empty">
            <Icon name="check" />
            <b>Nothing waits for you</b>
            {status?.mode === 'auto'
              ? `In auto mode, mentions from ${autoAudience(status)} go straight to your agent.`
              : `Mentions stop here until you accept them${followed.length > 0 ? ', unless you follow their thread' : ''}.`}
          </div>
        )}
        {followed.length > 0 && (
          <ul aria-label="Followed threads">
            {followed.map((following) => (
              <Followed key={following.handle} following={following} onEnd={loadStatus} />
            ))}
          </ul>
        )}
      </div>
    </section>
  );
}
