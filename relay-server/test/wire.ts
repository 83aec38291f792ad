// The steps of a conversation that BareClient takes whole, or not at all.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { BareClient, Loose } from '@nexscope/testkit/bare-client';
import { until } from '@nexscope/testkit/until';
import { onTestFinished } from 'vitest';
import { type ClientOptions, WebSocket } from 'ws';

export const SIGNALS: Record<string, string> = { 'x-nexscope-caps': 'signals' };

export function startFile(sender: BareClient, to: string[], size: number, fields: Loose = {}): Loose {
  const attachment = { name: 'data.bin', size, mime: 'application/octet-stream', chunkSize: 65536 };
  const envelope = { msgId: randomUUID(), from: sender.name, to, role: 'user', threadId: 'thread' };
  const frame = { type: 'file-start', ...envelope, attachment, ...fields };
  sender.send(frame);
  return frame;
}

export function sendChunk(sender: BareClient, text: string): void {
  sender.socket.send(Buffer.from(text));
}

export function endFile(sender: BareClient, { msgId }: Loose): void {
  sender.send({ type: 'file-end', msgId, from: sender.name });
}

/** The frame of this type that has the same `msgId` as `sent`. */
export function about(client: BareClient, type: string, sent: Loose): Promise<Loose> {
  return client.next(type, ({ msgId }) => msgId === sent.msgId);
}

export const bytesAt = (client: BareClient): Buffer => Buffer.concat(client.chunks);
export const textsAt = (client: BareClient): string[] => client.all('msg').map(({ text }) => text);
export const errorsAt = (client: BareClient): string[] => client.all('error').map(({ code }) => code);

/** Waits until the latest presence lists just these names. */
export async function seesOnly(client: BareClient, ...names: string[]): Promise<void> {
  const latest = (): string => String(client.all('presence').at(-1)?.users);
  await until(
    () => `${client.name} to see ${names}, not ${latest()}`,
    () => latest() === String(names),
  );
}

/**
 * Sends the text "fence", and waits for it and its ack. One sender's frames keep their order, so whatever either
 * side has not got by then will never come.
 */
export async function fence(sender: BareClient, ...recipients: BareClient[]): Promise<void> {
  const names = recipients.map(({ name }) => name);
  const sent = sender.say(names, 'fence');
  await Promise.all([about(sender, 'ack', sent), ...recipients.map((client) => about(client, 'msg', sent))]);
}

export interface RawConnection {
  socket: WebSocket;
  /** Text frames, unparsed. */
  lines: string[];
  closed: Promise<number>;
}

/** Connects to exactly this address. Rejects if the upgrade fails. */
export async function openSocket(url: string, options?: ClientOptions): Promise<RawConnection> {
  const socket = new WebSocket(url, options);
  onTestFinished(() => socket.terminate());
  const lines: string[] = [];
  socket.on('message', (data: Buffer) => lines.push(data.toString()));
  const closed = new Promise<number>((resolve) => socket.on('close', resolve));
  await once(socket, 'open');
  return { socket, lines, closed };
}
