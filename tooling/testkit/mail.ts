// What a member has sent and received, as its own daemon tells it.
import { createHash } from 'node:crypto';
import type { DeliveryState, Message } from '@nexscope/client/api';
import type { Connection } from '@nexscope/client/connection';
import { until } from './until.ts';

export const sha256 = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex');

export async function historyOf(api: Connection, direction: Message['direction']): Promise<Message[]> {
  const { messages } = await api.call('history', { limit: 100_000 });
  return messages.filter((message) => message.direction === direction);
}

export async function textsAt(api: Connection): Promise<string[]> {
  return (await historyOf(api, 'in')).map(({ text }) => text);
}

/** Waits until the sender shows this state for a message's recipient, and returns the message. */
export function reaches(api: Connection, msgId: string, name: string, state: DeliveryState): Promise<Message> {
  let found: Message | undefined;
  return until(
    () => `${msgId} to be ${state} at ${name}; it is ${JSON.stringify(found?.status)}`,
    async () => {
      found = (await historyOf(api, 'out')).find((message) => message.msgId === msgId);
      return found?.status?.[name] === state && found;
    },
  );
}
