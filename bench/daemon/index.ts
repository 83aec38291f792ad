// The daemon and its faces, as real processes. Memory is read from /proc, so these need Linux.
import { World } from '../../tooling/testkit/world.ts';
import type { Benchmark, Row } from '../report.ts';
import { commands, toolCalls } from './faces.ts';
import { file } from './file.ts';
import { growth } from './growth.ts';
import { history } from './history.ts';
import { idle } from './idle.ts';
import { latency, rate } from './messages.ts';

const ALL: Record<string, (world: World) => Promise<Row[]>> = {
  ...{ latency, rate, file, commands, tools: toolCalls, idle, history, growth },
};

export const BENCHMARKS: Benchmark[] = Object.entries(ALL).map(([name, measure]) => ({
  name: `daemon-${name}`,
  async run() {
    const world = new World();
    try {
      return await measure(world);
    } finally {
      await world.dispose();
    }
  },
}));
