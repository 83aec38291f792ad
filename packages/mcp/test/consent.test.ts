import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { ElicitRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import { NeedsHuman } from '@nexscope/client/connection';
import { expect, onTestFinished, test } from 'vitest';
import { askHuman } from '../src/consent.ts';

const CHOICES = [
  { label: 'Once', params: { follow: false } },
  { label: 'Follow', params: { follow: true } },
];
const CALLER = { role: 'agent', face: 'mcp', seat: { id: 'claude:1', host: 'claude' } };

async function ask(choices, answer) {
  const server = new Server({ name: 'server', version: '0' });
  const client = new Client({ name: 'host', version: '0' }, { capabilities: { elicitation: {} } });
  let offered: string[] = [];
  client.setRequestHandler(ElicitRequestSchema, ({ params }) => {
    offered = params.requestedSchema.properties.approve.enum;
    return answer;
  });
  const [near, far] = InMemoryTransport.createLinkedPair();
  await Promise.all([server.connect(near), client.connect(far)]);
  onTestFinished(() => client.close());
  const refusal = new NeedsHuman('', { command: 'the-command', question: 'Release?', choices });
  const outcome = await askHuman(server, CALLER, refusal, new AbortController().signal).catch((error) => error);
  return { offered, outcome };
}

test.each([
  ['Once', { follow: false }],
  ['Follow', { follow: true }],
  ['Yes', { follow: false }],
])('the answer %s approves with %j', async (approve, outcome) => {
  expect(await ask(CHOICES, { action: 'accept', content: { approve } })).toEqual({
    offered: ['No', 'Once', 'Follow'],
    outcome,
  });
});

test.each([[undefined], [[]]])('with the choices %j the dialog offers No and Yes', async (choices) => {
  expect(await ask(choices, { action: 'accept', content: { approve: 'Yes' } })).toEqual({
    offered: ['No', 'Yes'],
    outcome: {},
  });
});

test.each([
  ...['No', 'yes', 'follow', '', true, 1, ['Once']].map((approve) => ({ action: 'accept', content: { approve } })),
  { action: 'accept' },
  { action: 'decline', content: { approve: 'Follow' } },
  { action: 'cancel', content: { approve: 'Yes' } },
])('%j approves nothing', async (answer) => {
  const { outcome } = await ask(CHOICES, answer);
  expect(outcome).toMatchObject({ code: 'not_approved', message: expect.stringMatching(/\nthe-command$/) });
});
