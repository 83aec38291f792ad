// The gateway's tasks: one file each, written before anybody hears of a change.
import { createHash } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type TaskPushNotificationConfig, TaskState } from '@a2a-js/sdk';
import { outsideDir, uploadsDir } from '@nexscope/client/outside-seats';
import { makePrivateDir } from '@nexscope/project/paths';
import { NexscopeError } from '@nexscope/protocol/errors';
import { writeAtomically } from '@nexscope/system/atomic-file';
import { BOUNDS } from './limits.ts';

export interface Turn {
  id: string;
  by: 'caller' | 'member';
  text: string;
  file?: { name: string; size: number; path: string };
  /** An answer, as opposed to a question or a refusal. */
  artifact?: boolean;
}

/** One message for the room. */
export interface Letter {
  msgId: string;
  text: string;
  filePath?: string;
  /** How far it is known to have come. Without this the daemon may not have it. */
  stage?: 'held' | 'sent';
}

export interface Push {
  config: TaskPushNotificationConfig;
  version: string;
}

export interface StoredTask {
  id: string;
  contextId: string;
  caller: string;
  member: string;
  threadId?: string;
  state: TaskState;
  /** What explains the state. */
  note?: Turn;
  at: number;
  turns: Turn[];
  /** What the caller has said since the member last spoke. */
  letters: Letter[];
  pushes: Push[];
  /** It is over, and the daemon knows. */
  left?: true;
}

const ENDS: TaskState[] = [
  TaskState.TASK_STATE_COMPLETED,
  TaskState.TASK_STATE_FAILED,
  TaskState.TASK_STATE_CANCELED,
  TaskState.TASK_STATE_REJECTED,
];

export const isOver = ({ state }: StoredTask): boolean => ENDS.includes(state);
export const isAtRest = (task: StoredTask): boolean =>
  isOver(task) || task.state === TaskState.TASK_STATE_INPUT_REQUIRED;
export const digest = (...parts: unknown[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);

/** Emits `change`, and the task's id, when a task's state has moved. */
export class TaskStore extends EventEmitter<Record<string, [StoredTask]>> {
  private readonly tasks: Map<string, StoredTask> = new Map();
  private readonly folder: string;

  constructor(private readonly project: string) {
    super();
    this.setMaxListeners(0);
    this.folder = makePrivateDir(join(outsideDir(project), 'tasks'));
    for (const name of readdirSync(this.folder).filter((each) => each.endsWith('.json'))) {
      const path = join(this.folder, name);
      try {
        const task: StoredTask = JSON.parse(readFileSync(path, 'utf8'));
        this.tasks.set(task.id, task);
      } catch (cause) {
        throw new NexscopeError('disk_error', `${path} cannot be read. Mend or delete it.`, { cause });
      }
    }
  }

  get all(): StoredTask[] {
    return [...this.tasks.values()];
  }

  get(id: string): StoredTask | undefined {
    return this.tasks.get(id);
  }

  uploads({ id }: Pick<StoredTask, 'id'>): string {
    return join(uploadsDir(this.project), id);
  }

  /** A change that cannot be written is not made. */
  update(task: StoredTask, change: Partial<StoredTask>): void {
    const moved = (change.state ?? task.state) !== task.state || change.note !== undefined;
    const stamped = moved ? { ...change, at: Date.now() } : change;
    writeAtomically(join(this.folder, `${task.id}.json`), JSON.stringify({ ...task, ...stamped }));
    this.tasks.set(task.id, Object.assign(task, stamped));
    if (moved) for (const event of ['change', task.id]) this.emit(event, task);
  }

  /** Forgets a caller's oldest finished tasks. */
  prune(caller: string): void {
    const own = this.all.filter((task) => task.caller === caller).sort((a, b) => a.at - b.at);
    for (const { id } of own.filter(({ left }) => left).slice(0, Math.max(0, own.length - BOUNDS.keptTasks))) {
      rmSync(join(this.folder, `${id}.json`), { force: true });
      this.tasks.delete(id);
    }
  }
}
