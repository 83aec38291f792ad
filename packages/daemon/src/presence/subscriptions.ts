// Streams what happens to the connections that asked for it. An agent's stream holds no held text.
import type { Message, RoomEvent } from '@nexscope/client/api';
import type { Core, Session } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { noteLookup } from '../core/lookups.ts';
import { markPerhapsShown, markShown } from '../core/shown.ts';
import { heldView, outgoingView, withheld, withSafeIds } from '../core/views.ts';
import { gateAfter, incoming, isFromOutsideAgent, isHiddenFromAgents, isLocalCopy } from '../history/read.ts';
import type { JournalEvent } from '../state/events.ts';
import type { Presence } from './presence.ts';

function toRoomEvents(core: Core, event: JournalEvent, forAgent: boolean): RoomEvent[] {
  const ts = event.at;
  const shown = (message: Message): Message => (forAgent ? withSafeIds(message) : message);
  switch (event.t) {
    case 'sent': {
      const receipts = core.store.state.sent.get(event.message.msgId)?.status ?? new Map();
      const message = outgoingView({ position: event.n, at: ts, message: event.message }, receipts);
      const gate: RoomEvent[] = event.approved
        ? [{ type: 'gate', ts, positions: [event.approved.position], gate: 'accepted' }]
        : [];
      const visible = forAgent && isFromOutsideAgent(event) ? withheld(message, core.name) : shown(message);
      return isLocalCopy(event) ? gate : [...gate, { type: 'message', ts, message: visible }];
    }
    case 'detained': {
      const { n: position, why, rule } = event;
      const message = heldView(core, {
        position,
        at: ts,
        message: event.message,
        receipts: false,
        why,
        outbound: { rule },
      });
      return [{ type: 'message', ts, message: forAgent ? withheld(message, core.name) : message }];
    }
    case 'received': {
      const message = incoming(core, event);
      return [
        {
          type: 'message',
          ts,
          message: forAgent && isHiddenFromAgents(event) ? withheld(message, core.name) : shown(message),
        },
      ];
    }
    case 'status':
      // A receipt's id is text that a peer chose, so an agent sees it only if it is the id of a message that we sent.
      return event.receipts
        .filter(([msgId]) => !forAgent || core.store.state.sent.has(msgId))
        .map(([msgId, state, reason]) => ({ type: 'status', ts, msgId, to: event.name, state, reason }));
    case 'spread':
      return event.names.map((to) => ({ type: 'status', ts, msgId: event.msgId, to, state: 'delivered' }));
    case 'accepted':
    case 'rejected':
    case 'cleared':
      return [{ type: 'gate', ts, positions: event.positions, gate: gateAfter(event) }];
    case 'rerouted':
      return [{ type: 'gate', ts, positions: event.positions, gate: event.route === 'held' ? 'held' : 'released' }];
    default:
      return [];
  }
}

export interface WithSubscriptions extends Core {
  readonly subscriptions: Subscriptions;
}

export class Subscriptions {
  /** For each subscriber, the last `inbox`, `connection`, `mode` and `presence` event that it was sent. */
  private readonly sessions: Map<Session, Map<string, string>> = new Map();
  private readonly logs: WeakSet<Session> = new WeakSet();
  private changed = false;

  constructor(
    private readonly core: Core,
    private readonly presence: Presence,
  ) {}

  /** The connection, the mode or a member's presence may have changed, so `publish` compares them again. */
  markChanged(): void {
    this.changed = true;
  }

  readonly publish = (events: JournalEvent[]): void => {
    for (const session of this.sessions.keys()) this.sendEvents(session, events);
    this.changed = false;
  };

  add(session: Session, logs: boolean): void {
    if (logs) this.logs.add(session);
    this.sessions.set(session, new Map());
    session.closed.addEventListener('abort', () => this.sessions.delete(session));
    this.changed = true;
    this.core.store.scheduleFlush();
  }

  private sendEvents(session: Session, events: JournalEvent[]): void {
    const { core } = this;
    const forAgent = session.caller.role === 'agent';
    for (const event of events.flatMap((each) => toRoomEvents(core, each, forAgent))) session.notify('event', event);
    // `watch` and `chat` print each arrival whole. Another subscriber need not show what it is sent.
    if (['cli', 'chat'].includes(session.caller.face)) {
      const positions = events.map(({ n }) => n);
      if (forAgent) noteLookup(core, session.caller, positions);
      else if (this.logs.has(session)) markPerhapsShown(core, positions);
      else markShown(core, positions, session.caller);
    }
    const statuses: RoomEvent[] = [{ type: 'inbox', ts: 0, count: core.store.state.inbox.size }];
    if (this.changed) {
      statuses.push(
        { type: 'connection', ts: 0, connected: core.link.connected, problem: core.link.problem?.message },
        { type: 'mode', ts: 0, mode: core.settings.mode },
        { type: 'presence', ts: 0, members: this.presence.members(forAgent) },
      );
    }
    const lastSent = this.sessions.get(session);
    for (const status of statuses) {
      const json = JSON.stringify(status);
      if (lastSent?.get(status.type) !== json) session.notify('event', { ...status, ts: this.core.clock.now() });
      lastSent?.set(status.type, json);
    }
  }
}

export const subscriptionHandlers: Handlers<WithSubscriptions, 'subscribe'> = {
  subscribe: {
    run(daemon, { logs }, session) {
      daemon.subscriptions.add(session, logs);
      return {};
    },
  },
};
