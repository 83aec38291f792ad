import { randomUUID } from 'node:crypto';
import { SendMessageRequest, TaskState } from '@a2a-js/sdk';
import {
  Client,
  ClientFactory,
  DefaultAgentCardResolver,
  JsonRpcTransportFactory,
  RestTransportFactory,
} from '@a2a-js/sdk/client';
import { LegacyJsonRpcTransport, LegacyRestTransport } from '@a2a-js/sdk/compat/v0_3/client';
import { until } from '@nexscope/testkit/until';

export const TOKENS = { NEXSCOPE_A2A_TOKEN: 'first-token, second-token' };

export async function serve(project, ...args) {
  const program = project.spawn(['a2a', 'serve', ...(args.includes('--port') ? [] : ['--port', '0']), ...args], {
    env: TOKENS,
  });
  const [, url, port] = await program.prints(/listening on (http:\/\/127\.0\.0\.1:(\d+))/);
  return { program, url, port };
}

/** The SDK's client, at the address that the card of that version gives. */
export async function clientOf(base, version = '1.0', binding = 'JSONRPC') {
  const fetchImpl = (url, init) => {
    const headers = new Headers(init?.headers);
    headers.set('authorization', 'Bearer first-token');
    return fetch(url, { ...init, headers });
  };
  if (version === '1.0') {
    const Factory = binding === 'JSONRPC' ? JsonRpcTransportFactory : RestTransportFactory;
    return new ClientFactory({ transports: [new Factory({ fetchImpl })] }).createFromUrl(`${base}/`);
  }
  const card = await (await fetch(`${base}/.well-known/agent.json`)).json();
  const endpoint =
    binding === card.preferredTransport
      ? card.url
      : card.additionalInterfaces.find(({ transport }) => transport === binding).url;
  const Transport = binding === 'JSONRPC' ? LegacyJsonRpcTransport : LegacyRestTransport;
  return new Client(new Transport({ endpoint, fetchImpl }), await new DefaultAgentCardResolver().resolve(`${base}/`));
}

export function request(parts, fields = {}, configuration: object = { returnImmediately: true }) {
  const message = {
    messageId: randomUUID(),
    role: 'ROLE_USER',
    parts: typeof parts === 'string' ? [{ text: parts }] : parts,
    ...fields,
  };
  return SendMessageRequest.fromJSON({ message, configuration });
}

export const stateOf = ({ status }) => TaskState[status.state].replace('TASK_STATE_', '');
export const valuesOf = ({ parts }) => parts.map(({ content }) => String(content.value));

export function reaches(client, { id }, state) {
  return until(`the task to be ${state}`, async () => {
    const task = await client.getTask({ id });
    return stateOf(task) === state && task;
  });
}

/** Waits for a held message with this text. The human has then seen it. */
export function held(human, text) {
  return until(`"${text}" to be held`, async () =>
    (await human.call('inbox', {})).pending.find((message) => message.text.includes(text)),
  );
}

export async function rpc(url, method, params, token = 'first-token', version = '1.0') {
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json', 'a2a-version': version };
  const response = await fetch(url, {
    method: 'POST',
    headers,
    body: JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }),
  });
  return response.json();
}
