// What is said and what goes wrong, as a function of the seed. The timing is left to the real processes.
import { createHash } from 'node:crypto';
import { KIB, MIB } from '@nexscope/protocol/limits';

export const NAMES: string[] = ['alice', 'bob', 'carol', 'dave'];
export const FAULTS = ['kill relay', 'kill sender', 'kill recipient', 'cut', 'freeze', 'strand', 'slow'] as const;

export interface Size {
  seed: number;
  /** Text mentions. Files and broadcasts come on top. */
  messages: number;
  files: number;
  faults: number;
  /** Plays the same schedule in a sealed room. */
  sealed?: boolean;
}

export interface Letter {
  msgId: string;
  from: string;
  to: string[];
  text: string;
  fileBytes?: number;
}

/** One burst of traffic, half of it from `sender` to `recipient`, with one fault in its midst. */
export interface Round {
  sender: string;
  recipient: string;
  letters: Letter[];
  fault: (typeof FAULTS)[number];
  /** The fault strikes when this letter has been said. */
  trigger: Letter;
  /** Whose link suffers, and for how long. */
  victim: string;
  lastsMs: number;
}

export function schedule({ seed, messages, files, faults }: Size): Round[] {
  let draws = 0;
  let serial = 0;
  const below = (limit: number): number =>
    createHash('sha256').update(`${seed}/${draws++}`).digest().readUInt32BE() % limit;
  const pick = <Item>(items: readonly Item[]): Item => items[below(items.length)] as Item;
  const others = (name: string): string[] => NAMES.filter((other) => other !== name);
  const letter = (from: string, to: string[], fileBytes?: number): Letter => {
    const msgId = `m-${String(++serial).padStart(8, '0')}`;
    return { msgId, from, to, text: `${msgId} ${'é語x'.repeat(below(50) === 0 ? below(4000) : below(20))}`, fileBytes };
  };
  let unused: Round['fault'][] = [];

  return Array.from({ length: faults }, (_, index): Round => {
    const share = (total: number): number =>
      Math.floor((total * (index + 1)) / faults) - Math.floor((total * index) / faults);
    const sender = pick(NAMES);
    const recipient = pick(others(sender));
    const attached = Array.from({ length: share(files) }, () => letter(sender, [recipient], KIB + below(8 * MIB)));
    const texts = Array.from({ length: share(messages) }, () => {
      if (below(2) === 0) return letter(sender, [recipient]);
      const from = pick(NAMES);
      return letter(from, below(5) === 0 ? others(from) : [pick(others(from))]);
    });
    const letters = [...attached, letter(pick(NAMES), []), ...texts];
    if (unused.length === 0) unused = [...FAULTS];
    const fault = pick(unused);
    unused = unused.filter((kind) => kind !== fault);
    const trigger = attached[0] ?? pick(letters);
    return {
      sender,
      recipient,
      letters,
      fault,
      trigger,
      victim: pick([sender, recipient]),
      lastsMs: 100 + below(2400),
    };
  });
}
