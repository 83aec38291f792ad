// What every benchmark gives, and how it is printed.

export interface Row {
  what: string;
  /** The medians behind the verdict, with their units. */
  measured: string;
  /** The ratio or figure that the target is about. */
  result: string;
  target: string;
  /** Missing for a row that only informs. */
  met?: boolean;
}

export interface Benchmark {
  /** `npm run bench -- NAME` runs only those whose name starts so. */
  name: string;
  run(): Promise<Row[]>;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}

/** Takes turns between the contenders, so that a change in the machine's load falls on all alike. */
export async function interleave<Name extends string>(
  rounds: number,
  contenders: Record<Name, () => Promise<number>>,
): Promise<Record<Name, number>> {
  const entries = Object.entries(contenders) as [Name, () => Promise<number>][];
  const samples = new Map(entries.map(([name]): [Name, number[]] => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, measure] of round % 2 === 0 ? entries : entries.toReversed())
      samples.get(name)?.push(await measure());
  }
  return Object.fromEntries([...samples].map(([name, values]) => [name, median(values)])) as Record<Name, number>;
}

export const HEADER = '| What | Measured | Result | Target | |\n|---|---|---|---|---|';

export function line({ what, measured, result, target, met }: Row): string {
  return `| ${[what, measured, result, target, met === undefined ? '' : met ? 'met' : '**missed**'].join(' | ')} |`;
}
