import type { Activity, Member, Message } from '@nexscope/client/api';
import { visible } from '@nexscope/text/quote';
import type { VNode } from 'preact';
import { Icon } from './parts.tsx';
import { summary } from './timeline.tsx';

const URGENCY: Activity[] = ['blocked', 'done', 'working', 'idle'];
const MAX_THREADS = 8;

function urgency({ keyChanged, seats = [] }: Member): number {
  return keyChanged ? -1 : Math.min(URGENCY.length, ...seats.map(({ state }) => URGENCY.indexOf(state)));
}

/** Each fact about a member is one line below their name. */
function Person({ member }: { member: Member }): VNode {
  const { name, self, mode, branch, status, keyChanged, seats = [], claims = [] } = member;
  const sorted = seats.toSorted((a, b) => URGENCY.indexOf(a.state) - URGENCY.indexOf(b.state));
  return (
    <li class="person">
      <div class="byline">
        <span class="avatar" aria-hidden="true">
          {name[0]}
        </span>
        <b>{name}</b>
        {self && <span class="quiet">you</span>}
        {mode === 'auto' && <span class="tag">auto</span>}
        {keyChanged && <span class="tag blocked">key changed</span>}
      </div>
      {status && <p class="quiet">{visible(status)}</p>}
      {branch && (
        <p class="quiet">
          on <code>{visible(branch)}</code>
        </p>
      )}
      {sorted.map((seat) => (
        <p class="seat" key={seat.name}>
          <Icon name="agent" />
          {seat.name} <span class={`state ${seat.state}`}>{seat.state}</span>
        </p>
      ))}
      {claims.map(({ path, why, seat }) => (
        <p class="quiet claim" key={`${seat}/${path}`}>
          {seat} claims <code>{visible(path)}</code>
          {why && `: ${visible(why)}`}
        </p>
      ))}
    </li>
  );
}

interface PeopleProps {
  members: Member[];
  messages: Message[];
  onThread(message: Message): void;
}

export function People({ members, messages, onThread }: PeopleProps): VNode {
  const sorted = members.toSorted((a, b) => urgency(a) - urgency(b) || a.name.localeCompare(b.name));
  // The latest thread first, each under its earliest loaded message.
  const threads = [...new Map(messages.toReversed().map((message) => [message.threadId, message])).values()];
  return (
    <section class="pane people" aria-labelledby="people-title">
      <div class="pane-head">
        <h2 id="people-title">People</h2>
        <span class="quiet">{members.length} here</span>
      </div>
      <div class="scroll">
        <ul aria-label="Members">
          {sorted.map((member) => (
            <Person key={member.name} member={member} />
          ))}
        </ul>
        {threads.length > 0 && <h3>Threads</h3>}
        {threads.slice(0, MAX_THREADS).map((message) => (
          <button type="button" class="thread" key={message.threadId} onClick={() => onThread(message)}>
            <b>{message.from}</b> {summary(message)}
          </button>
        ))}
      </div>
    </section>
  );
}
