// An outside agent, built with the SDK's server, on loopback.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { AgentCard, Message, Task, TaskArtifactUpdateEvent, TaskStatusUpdateEvent } from '@a2a-js/sdk';
import { LegacyJsonRpcTransportHandler } from '@a2a-js/sdk/compat/v0_3/server';
import {
  AgentEvent,
  DefaultRequestHandler,
  InMemoryTaskStore,
  JsonRpcTransportHandler,
  ServerCallContext,
} from '@a2a-js/sdk/server';
import { restHandler, UserBuilder } from '@a2a-js/sdk/server/express';
import express from 'express';
import { onTestFinished } from 'vitest';

/** What it does depends on the text: `files`, `book`, `fail`, `slow` and `quick`. All else is echoed. */
export async function outsideAgent({
  version = '1.0',
  streaming = true,
  token = '',
  endpoint = '',
  breaks = false,
  binding = 'JSONRPC',
} = {}) {
  const heard = [];
  const requests = [];
  const contexts = new Map();
  const slow = new Map();
  const status = (bus, taskId, state, text = '') => {
    const contextId = contexts.get(taskId);
    const message = text ? { messageId: crypto.randomUUID(), role: 'ROLE_AGENT', parts: [{ text }] } : undefined;
    const update = { taskId, contextId, status: { state: `TASK_STATE_${state}`, message } };
    bus.publish(AgentEvent.statusUpdate(TaskStatusUpdateEvent.fromJSON(update)));
  };
  const executor = {
    async execute({ userMessage, taskId, contextId, task }, bus) {
      const text = userMessage.parts[0].content.value;
      heard.push({ text, taskId, contextId, parts: userMessage.parts });
      contexts.set(taskId, contextId);
      if (text === 'quick') {
        const message = { messageId: 'quick', contextId, role: 'ROLE_AGENT', parts: [{ text: 'at once' }] };
        bus.publish(AgentEvent.message(Message.fromJSON(message)));
        return bus.finished();
      }
      const artifact = (artifactId, parts, append = false) =>
        bus.publish(
          AgentEvent.artifactUpdate(
            TaskArtifactUpdateEvent.fromJSON({ taskId, contextId, append, artifact: { artifactId, parts } }),
          ),
        );
      bus.publish(
        AgentEvent.task(task ?? Task.fromJSON({ id: taskId, contextId, status: { state: 'TASK_STATE_SUBMITTED' } })),
      );
      status(bus, taskId, 'WORKING');
      if (text === 'slow' && (await new Promise((resolve) => slow.set(taskId, resolve))) === 'cancel') return;
      if (text === 'book') status(bus, taskId, 'INPUT_REQUIRED', 'Which day?');
      else if (text === 'fail') status(bus, taskId, 'FAILED', 'Out of paper.');
      else {
        artifact('echo', [{ text: 'ech' }]);
        artifact('echo', [{ text: `o: ${text}` }], true);
        if (text === 'files') {
          artifact('one', [{ raw: btoa('a,b'), filename: '../table.csv' }, { data: { rows: 1 } }]);
          artifact('two', [{ raw: btoa('second'), filename: 'notes.txt' }, { url: `${origin}/far.pdf` }]);
        }
        status(bus, taskId, 'COMPLETED');
      }
      bus.finished();
    },
    async cancelTask(taskId, bus) {
      status(bus, taskId, 'CANCELED');
      bus.finished();
      slow.get(taskId)('cancel');
    },
  };

  const server = createServer(async (request, response) => {
    if (binding === 'HTTP+JSON' && request.url.startsWith('/rpc')) return rest(request, response);
    const body = request.method === 'POST' ? await json(request) : undefined;
    const { authorization } = request.headers;
    requests.push({ path: request.url, method: body?.method, authorization });
    if (token && authorization !== `Bearer ${token}`) return response.writeHead(401).end();
    if (request.url === '/bot/.well-known/agent-card.json') return response.end(JSON.stringify(published));
    if (request.url !== '/rpc') return response.writeHead(404).end();
    const result = await transport.handle(body, new ServerCallContext({ requestedVersion: version }));
    if (!(Symbol.asyncIterator in result))
      return response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(result));
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    for await (const event of result) {
      if (response.writableEnded) continue;
      response.write(`data: ${JSON.stringify(event)}\n\n`);
      if (breaks) response.end();
    }
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  const url = endpoint || `${origin}/rpc`;
  const common = {
    ...{ name: 'Echo', description: 'Echoes', version: '1', capabilities: { streaming }, skills: [] },
    ...{ defaultInputModes: ['text/plain'], defaultOutputModes: ['text/plain'] },
  };
  const card = { ...common, supportedInterfaces: [{ url, protocolBinding: binding, protocolVersion: version }] };
  const published =
    version === '1.0' ? card : { ...common, url, protocolVersion: '0.3.0', preferredTransport: 'JSONRPC' };
  const handler = new DefaultRequestHandler(AgentCard.fromJSON(card), new InMemoryTaskStore(), executor);
  const transport = new (version === '1.0' ? JsonRpcTransportHandler : LegacyJsonRpcTransportHandler)(handler);
  const rest = express().use(
    '/rpc',
    restHandler({ requestHandler: handler, userBuilder: UserBuilder.noAuthentication }),
  );
  const close = () => server.close().closeAllConnections();
  onTestFinished(close);
  return {
    ...{ url: `${origin}/bot`, origin, heard, requests, close },
    release() {
      for (const resolve of slow.values()) resolve();
    },
  };
}
