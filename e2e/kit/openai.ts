import { randomUUID } from 'node:crypto';
import type { Dialect, Part, Reply, ServerEvent } from './model.ts';

type Content = string | { text?: string }[];

interface Item {
  type?: string;
  role?: Part['role'];
  content?: Content;
  output?: Content;
}

interface Body {
  text?: { format?: { type: string } };
  input: Item[];
}

function textOf(content: Content): string {
  return typeof content === 'string' ? content : content.map((part) => part.text ?? '').join('\n');
}

function partOf(item: Item): Part {
  if (item.type?.endsWith('_call')) return { role: 'assistant', text: '' };
  if (item.output !== undefined) return { role: 'tool', text: textOf(item.output) };
  // Codex adds items of its own, such as tool listings, which are neither messages nor results.
  return { role: item.role ?? 'system', text: item.content ? textOf(item.content) : JSON.stringify(item) };
}

function itemOf(reply: Reply): object {
  if ('mcp' in reply) return itemOf({ tool: reply.mcp, namespace: 'mcp__nexscope', input: reply.input ?? {} });
  if ('shell' in reply) return itemOf({ tool: 'exec_command', input: { cmd: reply.shell, login: false } });
  const id = randomUUID();
  if ('text' in reply) {
    return {
      type: 'message',
      id: `msg_${id}`,
      role: 'assistant',
      content: [{ type: 'output_text', text: reply.text }],
    };
  }
  const call = { call_id: `call_${id}`, name: reply.tool, namespace: reply.namespace };
  // Free-form tools, such as apply_patch and code mode's exec, take a string.
  if (typeof reply.input === 'string') return { type: 'custom_tool_call', ...call, input: reply.input };
  return { type: 'function_call', ...call, arguments: JSON.stringify(reply.input) };
}

function events(reply: Reply): ServerEvent[] {
  const id = `resp_${randomUUID()}`;
  return [
    { type: 'response.created', response: { id } },
    { type: 'response.output_item.done', item: itemOf(reply) },
    { type: 'response.completed', response: { id, usage: { input_tokens: 1, output_tokens: 1, total_tokens: 2 } } },
  ];
}

/** The Responses API, as Codex speaks it. */
export const openai: Dialect = {
  path: '/v1/responses',
  read(raw) {
    const body: Body = JSON.parse(raw);
    // Only the request for a thread title asks for a schema.
    return { main: body.text?.format?.type !== 'json_schema', history: body.input.map(partOf) };
  },
  sideReply: { text: '{"title":"Scripted"}' },
  events,
};
