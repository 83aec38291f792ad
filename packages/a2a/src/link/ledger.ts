// What a link must remember across restarts: each thread's context, and the mentions that it has in hand.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Message } from '@nexscope/client/api';
import { outsideDir, uploadsDir } from '@nexscope/client/outside-seats';
import { makePrivateDir } from '@nexscope/project/paths';
import { errorMessage } from '@nexscope/protocol/errors';
import { readIfPresent, writeAtomically } from '@nexscope/system/atomic-file';
import type { Link } from './remote.ts';
import { type Context, digest, type Reply } from './translate.ts';

const MAX_THREADS = 2000;
const MAX_DONE = 500;

export interface Job {
  /** Derived from the mention. The ids of what is sent either way are derived from it. */
  id: string;
  mention: Message;
  /** The agent has the message, as this task. */
  taskId?: string;
  /** What is left is to say this. */
  reply?: { text: string; paths: string[] };
}

interface Saved {
  url: string;
  threads: [string, Context][];
  jobs: Job[];
  done: string[];
}

function safeName(name: string): string {
  const last = name.split(/[/\\]/).findLast(Boolean) ?? '';
  const safe = [...last.replace(/[^\p{L}\p{N}._+ -]/gu, '_')].slice(-60).join('');
  return /^\.*$/.test(safe) ? 'file' : safe;
}

export class Ledger {
  jobs: Job[] = [];
  private threads: Map<string, Context> = new Map();
  private done: string[] = [];
  private readonly path: string;
  private readonly uploads: string;

  constructor(
    project: string,
    private readonly link: Link,
    log: (cause: string) => void,
  ) {
    // Names that differ only in case are different seats, but may be one file.
    const key = `link-${digest(link.name)}`;
    this.path = join(makePrivateDir(outsideDir(project)), `${key}.json`);
    this.uploads = join(uploadsDir(project), key);
    const bytes = readIfPresent(this.path);
    if (!bytes) return;
    try {
      const { url, threads, jobs, done } = JSON.parse(bytes.toString()) as Saved;
      // Another agent knows nothing of this one's contexts and tasks.
      this.jobs = jobs.map((job) => (url === link.url ? job : { ...job, taskId: undefined }));
      this.threads = new Map(url === link.url ? threads : []);
      this.done = [...done];
    } catch (error) {
      log(
        `${this.path} is damaged (${error instanceof SyntaxError ? 'not JSON' : errorMessage(error)}), so it restarts`,
      );
    }
  }

  contextOf({ mention }: Job): Context | undefined {
    return this.threads.get(mention.threadId);
  }

  /** The daemon hands a mention out again when the seat has closed meanwhile. */
  take(mentions: Message[]): void {
    for (const mention of mentions) {
      const id = digest([this.link.name, mention.from, mention.msgId, mention.position]);
      if (!this.done.includes(id) && !this.jobs.some((job) => job.id === id)) this.jobs.push({ id, mention });
    }
    this.save();
  }

  began(job: Job, taskId: string): void {
    job.taskId = taskId;
    this.save();
  }

  answered(job: Job, { text, files }: Reply, context: Context | undefined): void {
    const paths = files.map(({ name, bytes }, index) => {
      const path = join(makePrivateDir(join(this.uploads, job.id, String(index))), safeName(name));
      writeFileSync(path, bytes, { mode: 0o600 });
      return path;
    });
    job.reply = { text, paths };
    this.threads.delete(job.mention.threadId);
    if (context) this.threads.set(job.mention.threadId, context);
    this.threads = new Map([...this.threads].slice(-MAX_THREADS));
    this.save();
  }

  finish(job: Job): void {
    this.jobs = this.jobs.filter((each) => each !== job);
    this.done = [...this.done, job.id].slice(-MAX_DONE);
    this.save();
    rmSync(join(this.uploads, job.id), { recursive: true, force: true });
  }

  erase(): void {
    for (const path of [this.path, this.uploads]) rmSync(path, { recursive: true, force: true });
  }

  private save(): void {
    const saved: Saved = { url: this.link.url, threads: [...this.threads], jobs: this.jobs, done: this.done };
    writeAtomically(this.path, JSON.stringify(saved));
  }
}
