// Runs each sender's jobs in order, without holding up other senders. It limits what the waiting jobs keep in memory.

export interface Load {
  jobs: number;
  characters: number;
}

interface Queue extends Load {
  last: Promise<void>;
  /** It has turned a job away. It takes none until it is empty, so that no job overtakes that one. */
  full?: true;
}

const reaches = (load: Load, limit: Load): boolean => load.jobs >= limit.jobs || load.characters >= limit.characters;

export class SenderQueues {
  private readonly queues: Map<string, Queue> = new Map();
  private readonly total: Load = { jobs: 0, characters: 0 };

  constructor(
    private readonly limits: { each: Load; all: Load },
    private readonly onError: (error: unknown) => void,
  ) {}

  get isEmpty(): boolean {
    return this.queues.size === 0;
  }

  has(key: string): boolean {
    return this.queues.has(key);
  }

  /** Ask before `add`. A job that follows from one that was admitted need not ask again. */
  admits(key: string): boolean {
    const queue = this.queues.get(key);
    if (!queue) return !reaches(this.total, this.limits.all);
    if (reaches(queue, this.limits.each) || reaches(this.total, this.limits.all)) queue.full = true;
    return !queue.full;
  }

  add(key: string, characters: number, job: () => Promise<void>): void {
    const queue = this.queues.get(key) ?? { jobs: 0, characters: 0, last: Promise.resolve() };
    const count = (sign: 1 | -1): void => {
      for (const load of [queue, this.total]) {
        load.jobs += sign;
        load.characters += sign * characters;
      }
    };
    count(1);
    this.queues.set(key, queue);
    queue.last = queue.last
      .then(job)
      .catch(this.onError)
      .then(() => {
        count(-1);
        if (queue.jobs === 0) this.queues.delete(key);
      });
  }
}
