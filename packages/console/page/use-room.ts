// The standing facts of the room, kept in step with the daemon.
import type { Member, Message, Status } from '@nexscope/client/api';
import type { Results } from '@nexscope/client/operations';
import { errorMessage } from '@nexscope/protocol/errors';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { call, followRoom, listen } from './api.ts';

const INBOX_CHARACTERS = 6000;

export interface Room {
  status?: Status;
  members: Member[];
  inbox?: Results['inbox'];
  /** Why the daemon cannot be reached. */
  away?: string;
  /** Counts the connections to the daemon. What was loaded under an earlier one may be stale. */
  epoch: number;
  /** The latest arrival, for a screen reader. */
  news?: string;
}

/** Runs one load at a time, and one more if it was asked for meanwhile. */
function coalesce(load: () => Promise<void>, onError: (error: unknown) => void): () => Promise<void> {
  let wanted = false;
  let running = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    while (wanted) {
      wanted = false;
      await load().catch(onError);
    }
    running = false;
  };
}

const mayChangeFollows = ({ direction, to, leave, followEnded }: Message): boolean =>
  direction === 'out' ? to.length > 0 : leave?.by === 'follow' || followEnded !== undefined;

export interface LiveRoom extends Room {
  showMore(): void;
  loadInbox(): Promise<void>;
  loadStatus(): Promise<void>;
}

export function useRoom(): LiveRoom {
  const [room, setRoom] = useState<Room>({ members: [], epoch: 0 });
  const characters = useRef(INBOX_CHARACTERS);
  const patch = (change: Partial<Room>): void => setRoom((old) => ({ ...old, ...change }));
  const [loadStatus, loadInbox] = useMemo(() => {
    const fail = (error: unknown): void => patch({ away: errorMessage(error) });
    return [
      coalesce(async () => patch({ status: await call('status', {}) }), fail),
      coalesce(async () => patch({ inbox: await call('inbox', { characters: characters.current }) }), fail),
    ];
  }, []);

  // Before the first paint, so that the room loads meanwhile.
  useLayoutEffect(() => {
    const end = listen((line) => {
      if (line.type === 'ready') setRoom((old) => ({ ...old, away: undefined, epoch: old.epoch + 1 }));
      if (line.type === 'away') patch({ away: line.problem ?? 'The daemon has stopped. Reconnecting…' });
      if (line.type === 'presence') patch({ members: line.members });
      if (line.type === 'connection' || line.type === 'mode') void loadStatus();
      // What is followed has no event of its own.
      if (line.type === 'gate' || (line.type === 'message' && mayChangeFollows(line.message))) void loadStatus();
      if (line.type === 'inbox' || line.type === 'gate') void loadInbox();
      if (line.type === 'message' && (line.message.direction === 'in' || line.message.gate === 'held')) {
        const { from, gate, text } = line.message;
        patch({ news: `${from}${gate === 'held' ? ', waiting in the inbox' : ''}: ${text.slice(0, 120)}` });
      }
    });
    void followRoom();
    // The daemon sends no event for an `unfollow`, or when only the names of auto mode change.
    addEventListener('focus', loadStatus);
    return () => {
      end();
      removeEventListener('focus', loadStatus);
    };
  }, []);

  function showMore(): void {
    characters.current += INBOX_CHARACTERS;
    void loadInbox();
  }
  return { ...room, showMore, loadInbox, loadStatus };
}
