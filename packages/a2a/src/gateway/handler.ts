// A2A's operations, for every transport and version. A task exists only for its caller, at its member's path.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type * as A2A from '@a2a-js/sdk';
import { Role, TaskState } from '@a2a-js/sdk';
import {
  PushNotificationNotSupportedError,
  RequestMalformedError,
  TaskNotCancelableError,
  TaskNotFoundError,
  UnsupportedOperationError,
} from '@a2a-js/sdk/errors';
import type { A2ARequestHandler, ServerCallContext, User } from '@a2a-js/sdk/server';
import { cardOf } from './card.ts';
import { BOUNDS } from './limits.ts';
import { lettersOf, readParts, taskOf } from './parts.ts';
import type { Pusher } from './push.ts';
import type { Room } from './room.ts';
import { digest, isAtRest, isOver, type Push, type StoredTask, type TaskStore, type Turn } from './task-store.ts';

/** One request: who makes it, of whom, and whether they have hung up. */
export interface Visit extends User {
  member: string;
  gone: AbortSignal;
}

type Stream = AsyncGenerator<A2A.StreamResponse, void, undefined>;

const visitOf = ({ user }: ServerCallContext): Visit => user as Visit;
const isId = (id: unknown): boolean => typeof id === 'string' && id !== '' && id.length <= BOUNDS.idLength;

export class Handler implements A2ARequestHandler {
  constructor(
    private readonly store: TaskStore,
    private readonly room: Room,
    private readonly pusher: Pusher,
  ) {}

  /** The transports read only its versions and capabilities, which all members share. */
  async getAgentCard(): Promise<A2A.AgentCard> {
    return cardOf(this.room.name, '', this.pusher.enabled);
  }

  async getAuthenticatedExtendedAgentCard(): Promise<A2A.AgentCard> {
    throw new UnsupportedOperationError('There is no extended card. Use the public one.');
  }

  async sendMessage(request: A2A.SendMessageRequest, context: ServerCallContext): Promise<A2A.Task> {
    const task = await this.receive(request, context);
    const { returnImmediately, historyLength } = request.configuration ?? {};
    let waiting = !returnImmediately;
    while (waiting && !isAtRest(task)) waiting = await this.change(task, context);
    return taskOf(task, { historyLength });
  }

  async *sendMessageStream(request: A2A.SendMessageRequest, context: ServerCallContext): Stream {
    yield* this.stream(await this.receive(request, context), context, isAtRest, request.configuration?.historyLength);
  }

  async *resubscribe({ id }: A2A.SubscribeToTaskRequest, context: ServerCallContext): Stream {
    const task = this.find(id, context);
    if (isOver(task)) throw new UnsupportedOperationError('The task is over. Get it instead.');
    yield* this.stream(task, context, isOver);
  }

  async getTask({ id, historyLength }: A2A.GetTaskRequest, context: ServerCallContext): Promise<A2A.Task> {
    return taskOf(this.find(id, context), { historyLength });
  }

  async listTasks(request: A2A.ListTasksRequest, context: ServerCallContext): Promise<A2A.ListTasksResponse> {
    const { contextId, status, pageSize = 50, pageToken, historyLength, statusTimestampAfter } = request;
    const since = statusTimestampAfter ? Date.parse(statusTimestampAfter) : 0;
    if (!(pageSize >= 1 && pageSize <= 100)) throw new RequestMalformedError('pageSize must be from 1 to 100.');
    if (Number.isNaN(since)) throw new RequestMalformedError('statusTimestampAfter must be an ISO 8601 time.');
    if (status === TaskState.UNRECOGNIZED) throw new RequestMalformedError('status must be a state of a task.');
    if (pageToken && !/^\d{15}-[\w-]+$/.test(pageToken))
      throw new RequestMalformedError('pageToken must be the nextPageToken of an earlier page.');
    const key = ({ at, id }: StoredTask): string => `${String(at).padStart(15, '0')}-${id}`;
    const matches = this.own(context)
      .filter((task) => (!contextId || task.contextId === contextId) && (!status || task.state === status))
      .filter(({ at }) => at >= since)
      .sort((a, b) => (key(a) < key(b) ? 1 : -1));
    const rest = matches.filter((task) => !pageToken || key(task) < pageToken);
    const last = rest.length > pageSize ? rest[pageSize - 1] : undefined;
    const view = {
      historyLength,
      artifacts: request.includeArtifacts === true,
      allowance: { bytes: BOUNDS.fileBytes },
    };
    const tasks = rest.slice(0, pageSize).map((task) => taskOf(task, view));
    return { tasks, nextPageToken: last ? key(last) : '', pageSize, totalSize: matches.length };
  }

  async cancelTask({ id }: A2A.CancelTaskRequest, context: ServerCallContext): Promise<A2A.Task> {
    const task = this.find(id, context);
    await this.room.inTurn(() => {
      if (task.state === TaskState.TASK_STATE_CANCELED) return;
      if (isOver(task)) throw new TaskNotCancelableError('The task is over already.');
      this.store.update(task, { state: TaskState.TASK_STATE_CANCELED, note: undefined });
    });
    await this.room.sync();
    return taskOf(task);
  }

  async createTaskPushNotificationConfig(
    config: A2A.TaskPushNotificationConfig,
    context: ServerCallContext,
  ): Promise<A2A.TaskPushNotificationConfig> {
    const task = this.pushing(config.taskId, context);
    const pushes = this.withPush(task, config, context);
    this.store.update(task, { pushes });
    return (pushes.at(-1) as Push).config;
  }

  async getTaskPushNotificationConfig(
    { taskId, id }: A2A.GetTaskPushNotificationConfigRequest,
    context: ServerCallContext,
  ): Promise<A2A.TaskPushNotificationConfig> {
    const push = this.pushing(taskId, context).pushes.find(({ config }) => config.id === (id || taskId));
    if (!push) throw new TaskNotFoundError('The task has no such push configuration. List them.');
    return push.config;
  }

  async listTaskPushNotificationConfigs(
    { taskId }: A2A.ListTaskPushNotificationConfigsRequest,
    context: ServerCallContext,
  ): Promise<A2A.ListTaskPushNotificationConfigsResponse> {
    return { configs: this.pushing(taskId, context).pushes.map(({ config }) => config), nextPageToken: '' };
  }

  async deleteTaskPushNotificationConfig(
    { taskId, id }: A2A.DeleteTaskPushNotificationConfigRequest,
    context: ServerCallContext,
  ): Promise<void> {
    const task = this.pushing(taskId, context);
    this.store.update(task, { pushes: task.pushes.filter(({ config }) => config.id !== id) });
  }

  private own(context: ServerCallContext): StoredTask[] {
    const { userName, member } = visitOf(context);
    return this.store.all.filter((task) => task.caller === userName && task.member === member);
  }

  private find(id: string, context: ServerCallContext): StoredTask {
    if (!isId(id)) throw new RequestMalformedError("The task's id is missing or too long.");
    const task = this.own(context).find((each) => each.id === id);
    if (!task) throw new TaskNotFoundError('You have no such task with this agent.');
    return task;
  }

  private pushing(id: string, context: ServerCallContext): StoredTask {
    if (!this.pusher.enabled)
      throw new PushNotificationNotSupportedError('This gateway was started without --allow-push.');
    return this.find(id, context);
  }

  private withPush(task: StoredTask, given: A2A.TaskPushNotificationConfig, context: ServerCallContext): Push[] {
    this.pusher.check(given);
    const config = { ...given, tenant: '', id: given.id || task.id, taskId: task.id };
    const others = task.pushes.filter((push) => push.config.id !== config.id);
    if (!isId(config.id)) throw new RequestMalformedError("The push configuration's id is too long.");
    if (others.length >= BOUNDS.pushesPerTask)
      throw new RequestMalformedError(`A task may have ${BOUNDS.pushesPerTask} push configurations. Delete one.`);
    return [...others, { config, version: context.requestedVersion }];
  }

  private newTask(contextId: string, context: ServerCallContext): StoredTask {
    const { userName: caller, member } = visitOf(context);
    if (this.store.all.filter((task) => task.caller === caller && !isOver(task)).length >= BOUNDS.openTasks)
      throw new UnsupportedOperationError(`You have ${BOUNDS.openTasks} open tasks. Wait for one, or cancel one.`);
    const ids = { id: randomUUID(), contextId: contextId || randomUUID(), caller, member };
    return { ...ids, state: TaskState.TASK_STATE_SUBMITTED, at: Date.now(), turns: [], letters: [], pushes: [] };
  }

  private async receive(
    { message, configuration }: A2A.SendMessageRequest,
    context: ServerCallContext,
  ): Promise<StoredTask> {
    if (!message || !isId(message.messageId) || (message.contextId && !isId(message.contextId)))
      throw new RequestMalformedError(`A message needs a messageId. An id has at most ${BOUNDS.idLength} characters.`);
    if (message.role !== Role.ROLE_USER) throw new RequestMalformedError("The message's role must be the user's.");
    if ((configuration?.historyLength ?? 0) < 0) throw new RequestMalformedError('historyLength must be 0 or more.');
    const { messageId, taskId, contextId } = message;
    const content = readParts(message.parts);
    const received = await this.room.inTurn(() => {
      const named = taskId ? this.find(taskId, context) : undefined;
      const repeated = (named ? [named] : this.own(context)).find(({ turns }) =>
        turns.some(({ id, by }) => by === 'caller' && id === messageId),
      );
      if (repeated) return repeated;
      const task = named ?? this.newTask(contextId, context);
      if (isOver(task)) throw new UnsupportedOperationError('The task is over. Leave out taskId to begin another.');
      if (contextId && contextId !== task.contextId)
        throw new RequestMalformedError("contextId is not the task's. Leave it out.");
      if (task.turns.length >= BOUNDS.messagesPerTask)
        throw new UnsupportedOperationError(`The task has ${BOUNDS.messagesPerTask} messages. Begin another.`);
      const push = configuration?.taskPushNotificationConfig;
      const pushes = push ? this.withPush(task, push, context) : task.pushes;
      const text = [content.text, ...content.files.map(({ name }) => `[file: ${name}]`)].filter(Boolean).join('\n');
      const turn: Turn = { id: messageId, by: 'caller', text };
      this.store.update(task, {
        state: task.state === TaskState.TASK_STATE_WORKING ? task.state : TaskState.TASK_STATE_SUBMITTED,
        note: undefined,
        turns: [...task.turns, turn],
        letters: [...task.letters, ...lettersOf(content, digest(task.id, messageId), this.store.uploads(task))],
        pushes,
      });
      this.store.prune(task.caller);
      return task;
    });
    await this.room.sync();
    return received;
  }

  /** False if the caller hung up first. */
  private async change(task: StoredTask, context: ServerCallContext): Promise<boolean> {
    const { gone } = visitOf(context);
    try {
      await once(this.store, task.id, { signal: gone });
    } catch (error) {
      if (!gone.aborted) throw error;
    }
    return !gone.aborted;
  }

  private async *stream(
    task: StoredTask,
    context: ServerCallContext,
    endsAtOnce: (task: StoredTask) => boolean,
    historyLength?: number,
  ): Stream {
    const about = { taskId: task.id, contextId: task.contextId, metadata: undefined };
    let told = { ...task };
    yield { payload: { $case: 'task', value: taskOf(told, { historyLength }) } };
    for (let ended = endsAtOnce(told); !ended; ended = isAtRest(told)) {
      if (told.state === task.state && told.note === task.note && !(await this.change(task, context))) return;
      const known = told.turns.length;
      told = { ...task };
      const { artifacts, status } = taskOf({ ...told, turns: told.turns.slice(known) }, { historyLength: 0 });
      for (const artifact of artifacts)
        yield { payload: { $case: 'artifactUpdate', value: { ...about, artifact, append: false, lastChunk: true } } };
      yield { payload: { $case: 'statusUpdate', value: { ...about, status } } };
    }
  }
}
