// The human's gate: where an arriving message goes. Nothing else decides that.
import type { Settings } from '@nexscope/client/settings';
import type { Routing, StoredMessage } from '../state/events.ts';
import { HOUR_MS } from '../state/inbox.ts';
import type { State } from '../state/state.ts';

export interface Circumstances {
  state: State;
  settings: Settings;
  /** This member's name. */
  name: string;
  now: number;
  /** The open call that this message answers. */
  ask?: { forAgent: boolean };
}

export function isAutomatic({ mode, autoFrom }: Settings, from: string): boolean {
  return mode === 'auto' && (autoFrom.length === 0 || autoFrom.includes(from));
}

export function routeArrival(message: StoredMessage, { state, settings, name, now, ask }: Circumstances): Routing {
  if (message.newKey) return { route: 'held', why: 'key_changed' };
  if (message.to.length === 0) return settings.strict ? { route: 'held', why: 'strict' } : { route: 'context' };
  if (ask?.forAgent && settings.strict) return { route: 'held', why: 'strict' };
  if (ask) return { route: 'answer', forAgent: ask.forAgent };
  // An agent of ours that names no seat is talking to its human.
  const forHuman = message.from === name && message.role === 'userAgent' && !message.seats;
  if (!isAutomatic(settings, message.from) || forHuman) return { route: 'held', why: 'manual' };

  const replies = state.threads.get(message.threadId)?.replies ?? 0;
  if (replies >= settings.hopLimit || message.hopCount >= 2 * settings.hopLimit) {
    return { route: 'held', why: 'hop_limit' };
  }
  const lastHour = state.automatic.filter((began) => began > now - HOUR_MS).length;
  return lastHour >= settings.maxAutoPerHour ? { route: 'held', why: 'hourly_limit' } : { route: 'task' };
}
