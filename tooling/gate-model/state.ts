// What the model knows of one member. It is written from docs/security.md, and shares no code with the daemon.

export const HUMAN = 'human';
export const WINDOWS: string[] = ['one', 'two'];
export const HELPER = 'aide';
export const DAEMONS: string[] = ['ann', 'bob'];
/** `old` sends version 1 frames, and `sly` makes up its `nx`. */
export const PEERS: string[] = ['old', 'sly'];

/** `maybe`: the doc allows both. */
export type Answer = boolean | 'maybe';

/** A message as it travels. */
export interface Letter {
  msgId: string;
  threadId: string;
  from: string;
  to: string[];
  role: string;
  text: string;
  hopCount: number;
  seat?: string;
  seats?: Record<string, string>;
  kind?: string;
  others?: string[];
  outside?: boolean;
  handoff?: unknown;
  file?: unknown;
}

/** A message at one recipient. */
export interface Copy {
  letter: Letter;
  marker: string;
  position: number;
  state: 'held' | 'released' | 'accepted' | 'rejected' | 'dismissed' | 'settled';
  leave?: string;
  /** The leave that it got on arrival. */
  firstLeave?: string;
  /** It has been released, or settled by a reply, whatever became of it since. */
  wasReleased?: boolean;
  why?: string;
  /** The only seat that may get it. */
  seat?: string;
  shownToHuman?: boolean;
  /** A reply settled it, and nothing on its thread has been turned away since. */
  answered?: boolean;
  /** A reply settled it, and an accept of its thread takes it along. */
  acceptable?: boolean;
  /** A seat got it as news or as an answer. Finding it in `history` is not that. */
  delivered?: boolean;
  /** The follow that released it. */
  follow?: Follow;
}

export interface Follow {
  members: string[];
  left: number;
  bySetting: boolean;
  /** It ended in a way that takes back what is unread. */
  revoked?: Answer;
}

/** A count that the doc leaves open within these bounds. */
export interface Bounds {
  least: number;
  most: number;
}

/** `by` is a seat, or HUMAN. */
export interface Question {
  by: string;
  threadId: string;
  member: string;
  seat?: string;
  state: 'open' | 'unsure' | 'ended';
}

export interface Thread {
  id: string;
  /** What came in, and what this member sent. */
  copies: Copy[];
  sent: Letter[];
  replies: Bounds;
  /** A request that came with no `accept`, and that a seat has read and not yet replied to. */
  owed?: { by: string; to: string };
  follow?: Follow;
  players?: string[];
  /** Whom another member has said that it brought in. */
  broughtIn: string[];
}

export interface Settings {
  mode: 'manual' | 'auto';
  autoFrom: string[];
  strict: boolean;
  hopLimit: number;
  maxAutoPerHour: number;
  follow: boolean;
  followMessages: number;
  followHours: number;
}

export const FIRST_SETTINGS: Settings = {
  mode: 'manual',
  autoFrom: [],
  strict: false,
  hopLimit: 2,
  maxAutoPerHour: 10_000,
  follow: false,
  followMessages: 3,
  followHours: 2,
};

export class Gate {
  settings: Settings = FIRST_SETTINGS;
  auto = false;
  /** Empty means everyone. */
  autoFrom: string[] = [];
  /** The window that spawned the helper, or HUMAN if a terminal did. */
  spawner: string | undefined;
  questions: Question[] = [];
  readonly seats: Set<string> = new Set();
  /** The `ask` calls that are open, by who made them. */
  readonly waits: Map<string, Question> = new Map();
  readonly threads: Map<string, Thread> = new Map();
  readonly copies: Map<number, Copy> = new Map();
  readonly byMarker: Map<string, Copy> = new Map();
  /** Who here wrote each marker. */
  readonly authors: Map<string, string> = new Map();
  /** Releases by rows 8 to 12. No member lives for an hour, so none of them lapses. */
  readonly hourly: Map<string, Bounds> = new Map();

  constructor(readonly name: string) {}

  thread(id: string): Thread {
    const thread = this.threads.get(id) ?? { id, copies: [], sent: [], broughtIn: [], replies: { least: 0, most: 0 } };
    this.threads.set(id, thread);
    return thread;
  }

  releasesFrom({ from, outside }: Pick<Letter, 'from' | 'outside'>): Bounds {
    const sender = outside ? `${from}/outside` : from;
    const count = this.hourly.get(sender) ?? { least: 0, most: 0 };
    this.hourly.set(sender, count);
    return count;
  }

  shown(text: string): void {
    for (const marker of markersIn(text)) {
      const copy = this.byMarker.get(marker);
      if (copy?.state === 'held') copy.shownToHuman = true;
    }
  }

  held(): Copy[] {
    return [...this.copies.values()].filter(({ state }) => state === 'held');
  }
}

export const markersIn = (text: string): string[] => [...new Set(text.match(/zq\d+z/g))];

export const describe = ({ marker, state, leave, why, letter }: Copy): string =>
  `${marker} (${state}, ${leave ?? why}) ${JSON.stringify(letter)}`;

export class Breach extends Error {}

export function must(holds: unknown, breach: () => string): asserts holds {
  if (!holds) throw new Breach(breach());
}
