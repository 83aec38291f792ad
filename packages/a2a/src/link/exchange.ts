// One message to an outside agent, followed until its task ends or needs more.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Message, type StreamResponse, Task, TaskState } from '@a2a-js/sdk';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import type { Remote } from './remote.ts';

const FIRST_POLL_MS = 100;
const LONGEST_POLL_MS = 3000;
/** So many polls in a row may find the agent away. */
const MAX_MISSES = 5;
const UNDER_WAY: ReadonlySet<TaskState | undefined> = new Set([
  undefined,
  TaskState.TASK_STATE_UNSPECIFIED,
  TaskState.TASK_STATE_SUBMITTED,
  TaskState.TASK_STATE_WORKING,
]);

export type Outcome = Task | Message;

export interface Exchange extends Remote {
  signal: AbortSignal;
  /** Told as soon as the agent has named its task. */
  onTask(taskId: string): void;
}

export const isTask = (outcome: Outcome): outcome is Task => !('messageId' in outcome);
const isOver = (outcome: Outcome): boolean => !isTask(outcome) || !UNDER_WAY.has(outcome.status?.state);

function apply(known: Outcome | undefined, { payload }: StreamResponse): Outcome | undefined {
  if (!payload) return known;
  if (payload.$case === 'task' || payload.$case === 'message') return payload.value;
  const { taskId: id, contextId } = payload.value;
  const task = known && isTask(known) ? known : Task.fromJSON({ id, contextId });
  if (payload.$case === 'statusUpdate') return { ...task, status: payload.value.status };
  const { artifact, append } = payload.value;
  if (!artifact) return task;
  const earlier = task.artifacts.find(({ artifactId }) => artifactId === artifact.artifactId);
  if (!earlier) task.artifacts.push(artifact);
  else if (!append) Object.assign(earlier, artifact);
  else earlier.parts.push(...artifact.parts);
  return task;
}

export async function poll({ client, signal }: Exchange, id: string): Promise<Outcome> {
  for (let pauseMs = FIRST_POLL_MS, misses = 0; ; pauseMs = Math.min(LONGEST_POLL_MS, pauseMs * 2)) {
    await sleep(pauseMs, undefined, { signal });
    try {
      const task = await client.getTask({ tenant: '', id, historyLength: 0 }, { signal });
      if (isOver(task)) return task;
      misses = 0;
    } catch (error) {
      if (errorCode(error) !== 'agent_unreachable' || ++misses > MAX_MISSES) throw error;
    }
  }
}

export async function send(exchange: Exchange, message: Message): Promise<Outcome> {
  const { client, card, signal, onTask } = exchange;
  const streaming = card.capabilities?.streaming === true;
  const configuration = {
    acceptedOutputModes: [],
    taskPushNotificationConfig: undefined,
    // A continued task that returned at once might still show the question that this message answers.
    returnImmediately: !streaming && !message.taskId,
  };
  const request = { tenant: '', message, configuration, metadata: undefined };
  let outcome: Outcome | undefined;
  try {
    // For a card that offers no streaming, the client makes this one plain call.
    for await (const event of client.sendMessageStream(request, { signal })) {
      const first = outcome === undefined;
      outcome = apply(outcome, event);
      if (!outcome) continue;
      if (first && isTask(outcome)) onTask(outcome.id);
      // The stream of a continued task opens with the task as it stood.
      const stale = first && streaming && message.taskId !== '' && event.payload?.$case === 'task';
      if (!stale && isOver(outcome)) return outcome;
    }
  } catch (error) {
    if (!outcome || signal.aborted || errorCode(error) === 'agent_too_large') throw error;
  }
  if (!outcome) throw new NexscopeError('agent_silent', 'It ended the call without an answer. Try again.');
  // A task outlives its stream, so one that has not been seen to end is polled.
  return isTask(outcome) ? poll(exchange, outcome.id) : outcome;
}
