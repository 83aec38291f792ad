import type { Message } from '@nexscope/client/api';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { call } from './api.ts';
import { Composer } from './composer.tsx';
import { Inbox } from './inbox.tsx';
import { autoAudience, Problem, ProjectFolder } from './parts.tsx';
import { People } from './people.tsx';
import { Search } from './search.tsx';
import { Timeline } from './timeline.tsx';
import { useAction } from './use-action.ts';
import { type Filter, isSearch, useHistory } from './use-history.ts';
import { type Room, useRoom } from './use-room.ts';

const PANES = ['Inbox', 'Room', 'People'] as const;
type Pane = (typeof PANES)[number];
const SHORTCUTS: Record<string, [Pane, string]> = {
  i: ['Inbox', 'inbox-title'],
  m: ['Room', 'composer'],
  '/': ['Room', 'search'],
};

function Header({ room: { status, away } }: { room: Room }): VNode {
  const { run, problem } = useAction();
  const live = status?.connected && !away;
  const offline =
    status &&
    !status.connected &&
    `${status.problem ?? 'The relay is not connected.'} What you send waits in the outbox.`;
  const auto = status?.mode === 'auto';
  const whom = auto ? autoAudience(status) : 'the members that you last named, or from everyone if you named none';
  const autoHint = `Without asking you, your agent acts on mentions from ${whom}`;
  return (
    <header>
      <div class="bar">
        <h1>nexscope</h1>
        <span class="quiet identity">
          {status?.name}
          {status?.room && ` in ${status.room.name}, sealed`}
        </span>
        <span role="status" class={`state ${live ? 'done' : status || away ? 'blocked' : 'idle'}`}>
          {live ? 'Connected' : status || away ? 'Not connected' : 'Connecting'}
        </span>
        <fieldset class="switch" aria-label="Mode">
          {(['manual', 'auto'] as const).map((mode) => (
            <button
              type="button"
              key={mode}
              aria-pressed={status?.mode === mode}
              title={mode === 'auto' ? autoHint : 'Mentions wait for you'}
              onClick={() => status?.mode !== mode && run(() => call('mode', { mode }))}
            >
              {mode === 'manual' ? 'Manual' : auto ? `Auto for ${autoAudience(status, 2)}` : 'Auto'}
            </button>
          ))}
        </fieldset>
      </div>
      <Problem text={away || offline || problem} />
    </header>
  );
}

export function App(): VNode {
  const room = useRoom();
  const [pane, setPane] = useState<Pane>('Inbox');
  const [filter, setFilter] = useState<Filter>({});
  const view = useHistory(filter, room.epoch);
  const me = room.status?.name ?? undefined;
  const count = (room.inbox?.pending.length ?? 0) + (room.inbox?.more ?? 0);
  const searching = isSearch(filter);

  function go(to: Pane, id: string): void {
    setPane(to);
    // On a phone the pane must be drawn before it can take the focus.
    requestAnimationFrame(() => document.getElementById(id)?.focus());
  }
  function onThread({ threadId }: Message): void {
    setFilter({ threadId });
    go('Room', 'composer');
  }
  useEffect(() => {
    document.title = `${count > 0 ? `(${count}) ` : ''}${me ? `${me} · ` : ''}nexscope`;
  }, [count, me]);
  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      const target = SHORTCUTS[event.key];
      const typing = (event.target as Element).matches('input, textarea, select');
      if (!target || typing || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      go(...target);
    }
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);

  const names = new Set([
    ...room.members.filter(({ self }) => !self).map(({ name }) => name),
    ...view.messages.map(({ from }) => from).filter((name) => name !== me),
    ...room.members.flatMap(({ name, seats = [] }) => seats.map((seat) => `${name}/${seat.name}`)),
  ]);
  return (
    <ProjectFolder.Provider value={room.status?.project}>
      <Header room={room} />
      <nav aria-label="Panes">
        {PANES.map((name) => (
          <button type="button" key={name} aria-current={pane === name} onClick={() => setPane(name)}>
            {name} {name === 'Inbox' && count > 0 && <span class="count">{count}</span>}
          </button>
        ))}
      </nav>
      <main data-pane={pane}>
        <Inbox room={room} count={count} onThread={onThread} />
        <section class="pane room" aria-labelledby="room-title">
          <div class="pane-head">
            <h2 id="room-title">{searching ? 'Results' : filter.threadId ? 'Thread' : 'Room'}</h2>
            {(searching || filter.threadId) && (
              <button
                type="button"
                class="link"
                onClick={() => {
                  setFilter({});
                  go('Room', 'composer');
                }}
              >
                Back to the room
              </button>
            )}
            <Search filter={filter} onFilter={setFilter} />
          </div>
          <Timeline
            view={view}
            me={me}
            onThread={filter.threadId ? undefined : onThread}
            empty={searching ? 'No message matches.' : 'No messages yet. Say hello.'}
          />
          <Composer names={[...names]} threadId={filter.threadId} />
        </section>
        <People members={room.members} messages={view.messages} onThread={onThread} />
        <p class="unseen" aria-live="polite">
          {room.news}
        </p>
      </main>
    </ProjectFolder.Provider>
  );
}
