// The Prometheus metrics that `/metrics` serves.
import { Counter, collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import type { Counters } from '../routing/counters.ts';
import type { Hub } from '../routing/hub.ts';

/** No label holds anything that a client chose. */
export function createMetrics(hub: Hub, counters: Counters): Registry {
  const registry = new Registry();
  const registers = [registry];

  function gauge(name: string, help: string, read: () => number): void {
    const metric: Gauge = new Gauge({ name: `nexscope_${name}`, help, registers, collect: () => metric.set(read()) });
  }

  function counter(name: string, help: string, read: () => number | Iterable<[string, number]>, label = ''): void {
    const metric: Counter = new Counter({
      name: `nexscope_${name}_total`,
      help,
      registers,
      labelNames: label ? [label] : [],
      collect(): void {
        const counts = read();
        metric.reset();
        if (typeof counts === 'number') metric.inc(counts);
        else for (const [value, count] of counts) metric.inc({ [label]: value }, count);
      },
    });
  }

  const frames = (): [string, number][] => Object.entries({ text: counters.textFrames, binary: counters.binaryFrames });
  gauge('members', 'Members who are connected.', () => hub.memberCount);
  gauge('rooms', 'Rooms with a member.', () => hub.roomCount);
  gauge('backlog_bytes', 'Bytes that wait to be sent to members.', () => hub.backlogBytes);
  counter('joins', 'Connections that were admitted.', () => counters.joins);
  counter('leaves', 'Members who left, by close code.', () => counters.leaves, 'code');
  counter('refusals', 'Handshakes that were refused, by cause.', () => counters.refusals, 'cause');
  counter('received_frames', 'Frames from members, by kind.', frames, 'kind');
  counter('received_bytes', 'Bytes of the frames from members.', () => counters.bytes);
  collectDefaultMetrics({ register: registry });
  return registry;
}
