import type { Message } from '@nexscope/client/api';
import { holdText, leaveText, statusText } from '@nexscope/render/message';
import { visible } from '@nexscope/text/quote';
import { Fragment, type VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { call } from './api.ts';
import { Body, Byline, Problem } from './parts.tsx';
import { useAction } from './use-action.ts';
import type { HistoryWindow } from './use-history.ts';

const NEAR_EDGE_PX = 400;
const TIME = new Intl.DateTimeFormat(undefined, { timeStyle: 'short' });
const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: 'full' });

function gateText({ gate, decision, kind, leave, releasedAs }: Message): string | undefined {
  if (gate === 'accepted' || gate === 'rejected' || gate === 'dismissed')
    return `you ${gate} this${decision?.words ? `: ${visible(decision.words)}` : ''}`;
  if (gate === 'settled') return kind === 'refusal' ? 'settled: a refusal needs no decision' : 'settled by your reply';
  if (leave) return `released by ${leaveText(leave)}`;
  return releasedAs === 'task' ? 'passed to your agent automatically' : undefined;
}

function fate(message: Message): string {
  const { gate, direction, status: { '*': everyone, ...status } = {}, reasons } = message;
  if (gate === 'held') return message.room ? `held in another room: ${visible(message.room)}` : holdText(message);
  return [
    message.room && `in another room: ${visible(message.room)}`,
    gateText(message),
    direction === 'out' && (statusText({ status, reasons }) || everyone),
  ]
    .filter(Boolean)
    .join(' · ');
}

interface Shared {
  me: string | undefined;
  /** Left out inside a thread. */
  onThread?(message: Message): void;
}

function Row({ message, earlier, me, onThread }: Shared & { message: Message; earlier?: Message }): VNode {
  const { run, problem } = useAction();
  const { position, from, ts, gate, msgId, status = {} } = message;
  const state = fate(message);
  return (
    <article class="message" data-position={position} aria-label={`${from}, ${TIME.format(ts)}`}>
      <div class="byline">
        <Byline message={message} me={me} />
        <time class="quiet" dateTime={new Date(ts).toISOString()}>
          {TIME.format(ts)}
        </time>
        {onThread && (
          <button type="button" class="link reply" onClick={() => onThread(message)}>
            Reply
          </button>
        )}
      </div>
      {earlier && onThread && (
        <p class="context">
          {earlier.from}: {summary(earlier)}
        </p>
      )}
      <Body message={message} />
      {state && (
        <p class={gate === 'held' ? 'fate waiting' : 'fate'}>
          {state}{' '}
          {Object.values(status).includes('queued') && (
            <button type="button" class="link" onClick={() => run(() => call('cancel', { msgId }))}>
              Cancel
            </button>
          )}
        </p>
      )}
      <Problem text={problem} />
    </article>
  );
}

export const summary = ({ text, file }: Message): string =>
  visible((text.trim().slice(0, 120).split('\n')[0] || file?.name) ?? '').replaceAll(/[`*]/g, '');

export function Timeline({ view, empty, ...shared }: Shared & { view: HistoryWindow; empty: string }): VNode {
  const box = useRef<HTMLDivElement>(null);
  /** The message at the top of the screen, which must stay put while pages come and go. */
  const anchor = useRef<{ row: HTMLElement; offset: number } | undefined>(undefined);
  const [, setPinned] = useState(true);

  function settle(): void {
    const { current: element } = box;
    const { row, offset = 0 } = anchor.current ?? {};
    if (element && view.pinned) element.scrollTop = element.scrollHeight;
    else if (element && row?.isConnected && row.offsetTop !== offset) {
      element.scrollTop += row.offsetTop - offset;
      anchor.current = { row, offset: row.offsetTop };
    }
  }
  useLayoutEffect(settle);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(settle);
    if (box.current) observer.observe(box.current);
    return () => observer.disconnect();
  }, [view]);

  function onScroll({ currentTarget: element }: { currentTarget: HTMLElement }): void {
    const { scrollTop, scrollHeight, clientHeight } = element;
    if (clientHeight === 0) return;
    const below = scrollHeight - scrollTop - clientHeight;
    const row = [...element.querySelectorAll('article')].find(({ offsetTop }) => offsetTop >= scrollTop);
    anchor.current = row && { row, offset: row.offsetTop };
    view.pinned = below < 8 && !view.hasNewer;
    setPinned(view.pinned);
    if (scrollTop < NEAR_EDGE_PX) view.older();
    else if (below < NEAR_EDGE_PX) view.newer();
  }

  function jump(): void {
    view.pinned = true;
    view.latest();
  }

  const starts = new Map(view.messages.toReversed().map((message) => [message.threadId, message]));
  return (
    <div class="timeline">
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must be reachable by keyboard */}
      <section class="scroll" ref={box} onScroll={onScroll} tabIndex={0} aria-label="Messages">
        {view.hasOlder && (
          <button type="button" class="more" onClick={() => view.older()}>
            Earlier messages
          </button>
        )}
        {view.messages.map((message, index) => {
          const previous = view.messages[index - 1];
          const start = starts.get(message.threadId);
          const day = DAY.format(message.ts);
          const resumes = start !== message && previous?.threadId !== message.threadId;
          return (
            <Fragment key={message.position}>
              {(!previous || DAY.format(previous.ts) !== day) && <h3 class="day">{day}</h3>}
              <Row message={message} earlier={resumes ? start : undefined} {...shared} />
            </Fragment>
          );
        })}
        {view.loaded && !view.problem && view.messages.length === 0 && <div class="empty">{empty}</div>}
      </section>
      <Problem text={view.problem} />
      {!view.pinned && (
        <button type="button" class="jump" onClick={jump}>
          Jump to latest
        </button>
      )}
    </div>
  );
}
