import { randomBytes } from 'node:crypto';
import type { Dialect, Part, Reply, ServerEvent } from './model.ts';

type Content = string | { type: string; text?: string; content?: Content }[];

interface Body {
  tools?: unknown[];
  messages: { role: 'system' | 'user' | 'assistant'; content: Content }[];
}

function textOf(content: Content = ''): string {
  return typeof content === 'string' ? content : content.map((block) => block.text ?? textOf(block.content)).join('\n');
}

function partsOf({ role, content }: Body['messages'][number]): Part[] {
  if (typeof content === 'string') return [{ role, text: content }];
  return content.map((block) => ({ role: block.type === 'tool_result' ? 'tool' : role, text: textOf([block]) }));
}

function newId(prefix: string): string {
  return `${prefix}_${randomBytes(12).toString('hex')}`;
}

/** A content block as it opens, and the one delta that fills it. */
function blockOf(reply: Reply): [opening: object, delta: object] {
  if ('mcp' in reply) return blockOf({ tool: `mcp__plugin_nexscope_nexscope__${reply.mcp}`, input: reply.input ?? {} });
  if ('shell' in reply) return blockOf({ tool: 'Bash', input: { command: reply.shell } });
  if ('text' in reply)
    return [
      { type: 'text', text: '' },
      { type: 'text_delta', text: reply.text },
    ];
  return [
    { type: 'tool_use', id: newId('toolu'), name: reply.tool, input: {} },
    { type: 'input_json_delta', partial_json: JSON.stringify(reply.input) },
  ];
}

function events(reply: Reply): ServerEvent[] {
  const [opening, delta] = blockOf(reply);
  const usage = { input_tokens: 10, output_tokens: 10 };
  const message = { id: newId('msg'), type: 'message', role: 'assistant', model: 'scripted', content: [], usage };
  return [
    { type: 'message_start', message },
    { type: 'content_block_start', index: 0, content_block: opening },
    { type: 'content_block_delta', index: 0, delta },
    { type: 'content_block_stop', index: 0 },
    { type: 'message_delta', delta: { stop_reason: 'text' in reply ? 'end_turn' : 'tool_use' }, usage },
    { type: 'message_stop' },
  ];
}

/** The Messages API, as Claude Code speaks it. */
export const anthropic: Dialect = {
  path: '/v1/messages',
  read(raw) {
    const body: Body = JSON.parse(raw);
    return { main: Boolean(body.tools?.length), history: body.messages.flatMap(partsOf) };
  },
  sideReply: { text: 'ok' },
  events,
};
