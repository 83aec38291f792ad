// Runs the benchmarks in each folder here, and prints a Markdown table. A missed target is reported, and is no failure.
import { existsSync, readdirSync } from 'node:fs';
import { cpus, loadavg } from 'node:os';
import { type Benchmark, HEADER, line } from './report.ts';

const wanted: string[] = process.argv.slice(2);
const indexes: URL[] = readdirSync(new URL('.', import.meta.url)).map(
  (folder) => new URL(`${folder}/index.ts`, import.meta.url),
);

console.log(
  `Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}, load ${loadavg()[0]?.toFixed(1)}\n\n${HEADER}`,
);
for (const index of indexes.filter((url) => existsSync(url))) {
  const { BENCHMARKS }: { BENCHMARKS: Benchmark[] } = await import(index.href);
  for (const { name, run } of BENCHMARKS) {
    if (wanted.length > 0 && !wanted.some((start) => name.startsWith(start))) continue;
    for (const row of await run()) console.log(line(row));
  }
}
