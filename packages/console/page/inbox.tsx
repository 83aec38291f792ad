import type { Member, Message } from '@nexscope/client/api';
import { holdText } from '@nexscope/render/message';
import { age } from '@nexscope/text/dates';
import { plural } from '@nexscope/text/words';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { call } from './api.ts';
import { Body, Byline, Icon, Problem } from './parts.tsx';
import { useAction } from './use-action.ts';
import type { Room } from './use-room.ts';

const LONG_WAIT_MS = 86_400_000;

interface CardProps {
  messages: [Message, ...Message[]];
  /** How many more wait on this thread. */
  others: number;
  members: Member[];
  me: string | undefined;
  now: number;
  onThread(message: Message): void;
}

function Card({ messages, others, members, me, now, onThread }: CardProps): VNode {
  const [first] = messages;
  const outbound = first.direction === 'out';
  const suspect = outbound && messages.some(({ heldBecause }) => heldBecause !== 'review');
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
        document.getElementById('inbox-title')?.focus({ preventScroll: true });
      });
  const accept = decide(() => call('accept', outbound ? shown : { ...shown, extra: words || undefined, seat }));
  const reject = decide(() => call('reject', { ...shown, reason: words || undefined }));
  const trust = decide(() => call('trust', { name: stranger ?? '' }));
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
          {message.heldBecause !== 'manual' && <p class="reason">{holdText(message)}</p>}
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
        {stranger ? (
          <button type="button" onClick={trust}>
            Trust {stranger}’s new key
          </button>
        ) : (
          <button type="button" class={suspect ? undefined : 'primary'} onClick={accept}>
            {suspect ? 'Send anyway' : outbound ? 'Send it' : 'Accept'}
          </button>
        )}
        <button type="button" onClick={reject}>
          Reject
        </button>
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

interface InboxProps extends Pick<CardProps, 'onThread'> {
  room: Room & { showMore(): void };
  count: number;
}

export function Inbox({ room: { inbox, members, status, showMore }, count, onThread }: InboxProps): VNode {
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
              ? 'In auto mode, mentions go straight to your agent.'
              : 'Mentions stop here until you accept them.'}
          </div>
        )}
      </div>
    </section>
  );
}
