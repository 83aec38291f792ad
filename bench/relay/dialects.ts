// How the one load generator speaks to each server. Strings hold one byte a character.
import { randomBytes, randomUUID } from 'node:crypto';
import { roomSecret, TOKEN_ALGORITHM } from '@nexscope/protocol/room-token';
import { SignJWT } from 'jose';

export const SECRET: string = randomBytes(32).toString('hex');

export interface Route {
  from: string;
  /** Everyone else, if missing. */
  to?: string;
}

/** What to send, if anything, and what the answer holds. */
export type Exchange = [say: string, hear: string];

export interface Dialect {
  binary: boolean;
  masked: boolean;
  request(name: string, room: string): Promise<{ path: string; headers: string[] }>;
  /** Logs in, and subscribes to `topic`. */
  greet(name: string, topic: string): Exchange[];
  /** Its answer comes after all that the server had to say before. */
  sync: Exchange;
  publish(route: Route, id: string, body: string): string;
  /** How many bytes each recipient gets for it. */
  deliveredBytes(route: Route, id: string, body: string): number;
  /** What the sender gets for it, if anything. */
  ack?(id: string, recipients: string[]): string;
}

const THREAD: string = randomUUID();
export const EVERYONE = 'all';
export const roomId = (number: number): string => `bench.${number.toString(16).padStart(16, '0')}`;

export function mint(name: string, room: string): Promise<string> {
  return new SignJWT({ room, sub: name, gen: 0, key: 'k1' })
    .setProtectedHeader({ alg: TOKEN_ALGORITHM })
    .sign(roomSecret(SECRET, room));
}

const msg: Dialect['publish'] = ({ from, to }, msgId, text) =>
  JSON.stringify({ type: 'msg', msgId, from, to: to ? [to] : [], role: 'user', threadId: THREAD, text });

const nexscope: Dialect = {
  binary: false,
  masked: true,
  request: async (name, room) => ({
    path: `/ws?name=${name}`,
    headers: [`Authorization: Bearer ${await mint(name, room)}`],
  }),
  greet: () => [['', '"presence"']],
  sync: ['{"type":"ping"}', '"pong"'],
  publish: msg,
  deliveredBytes: (...message) => msg(...message).length + `,"ts":${Date.now()}`.length,
  ack: (msgId, delivered) => JSON.stringify({ type: 'ack', msgId, threadId: THREAD, delivered, offline: [] }),
};

/** Our messages, framed as a server would frame them, so that they can be passed on untouched. */
const noWork: Dialect = {
  binary: false,
  masked: false,
  request: async (_name, room) => ({ path: `/${room}`, headers: [] }),
  greet: () => [],
  sync: ['', ''],
  publish: msg,
  deliveredBytes: (...message) => msg(...message).length,
};

const socketIo: Dialect = {
  binary: false,
  masked: true,
  request: async () => ({ path: '/socket.io/?EIO=4&transport=websocket', headers: [] }),
  greet: (_name, topic) => [
    ['', '0{'],
    ['40', '40{'],
    [`421["join","${topic}"]`, '431['],
  ],
  sync: ['', ''],
  publish: ({ to = EVERYONE }, _id, body) => `42["m","${to}","${body}"]`,
  deliveredBytes: (_route, _id, body) => `42["m","${body}"]`.length,
};

const nats: Dialect = {
  binary: true,
  masked: true,
  request: async () => ({ path: '/', headers: [] }),
  greet: (_name, topic) => [
    ['', 'INFO'],
    [`CONNECT {"verbose":false}\r\nSUB ${topic} 1\r\nPING\r\n`, 'PONG'],
  ],
  sync: ['', ''],
  publish: ({ to = EVERYONE }, _id, body) => `PUB ${to} ${body.length}\r\n${body}\r\n`,
  deliveredBytes: ({ to = EVERYONE }, _id, body) => `MSG ${to} 1 ${body.length}\r\n${body}\r\n`.length,
};

const mqttString = (text: string): string => String.fromCharCode(0, text.length) + text;

function mqttPacket(type: number, rest: string): string {
  const length = rest.length < 128 ? [rest.length] : [0x80 | (rest.length & 127), rest.length >> 7];
  return String.fromCharCode(type, ...length) + rest;
}

const mqttPublish: Dialect['publish'] = ({ to = EVERYONE }, _id, body) => mqttPacket(0x30, mqttString(to) + body);

/** MQTT 3.1.1 at QoS 0. */
const mosquitto: Dialect = {
  binary: true,
  masked: true,
  request: async () => ({ path: '/mqtt', headers: ['Sec-WebSocket-Protocol: mqtt'] }),
  greet: (name, topic) => [
    [mqttPacket(0x10, `${mqttString('MQTT')}\x04\x02\0\0${mqttString(name)}`), '\x20\x02\0\0'],
    [mqttPacket(0x82, `\0\x01${mqttString(topic)}\0`), '\x90\x03\0\x01\0'],
  ],
  sync: ['', ''],
  publish: mqttPublish,
  deliveredBytes: (...message) => mqttPublish(...message).length,
};

export type Contender = 'nexscope' | 'socket.io' | 'nats-server' | 'mosquitto' | 'no-work relay';

export const DIALECTS: Record<Contender, Dialect> = {
  nexscope,
  'socket.io': socketIo,
  'nats-server': nats,
  mosquitto,
  'no-work relay': noWork,
};
