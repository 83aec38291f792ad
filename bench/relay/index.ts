// One relay beside its peers, with 256-byte bodies. Only ours authenticates, validates and acknowledges.
import { type Benchmark, interleave, median, type Row } from '../report.ts';
import { type Contender, DIALECTS } from './dialects.ts';
import { idleMembers } from './idle.ts';
import { type Load, pipeline, type Run, roundTrip } from './load.ts';
import { type Server, startServer } from './servers.ts';

const ROUNDS = 5;
const FAN_OUT: Load = { recipients: 50, inFlight: 128, maxMessages: 12_000 };
const LARGE_FAN_OUT: Load = { recipients: 500, inFlight: 128, maxMessages: 1200 };
const ONE_TO_ONE: Load = { recipients: 1, inFlight: 512, maxMessages: 150_000 };
const PEERS: Contender[] = ['socket.io', 'nats-server', 'mosquitto'];

type Figures = Record<Contender, number>;

/** The medians of all contenders, after one run of each to warm it up. */
async function contest(prepare: (server: Server) => () => Promise<number>): Promise<Figures> {
  const servers: Server[] = [];
  try {
    for (const name of Object.keys(DIALECTS) as Contender[]) servers.push(await startServer(name));
    const contenders = Object.fromEntries(servers.map((server) => [server.name, prepare(server)]));
    await interleave(1, contenders);
    return (await interleave(ROUNDS, contenders)) as Figures;
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}

const times = (ratio: number): string => `${ratio.toFixed(2)}×`;

function list(figures: Figures, scale: number, unit: string): string {
  const parts = Object.entries(figures).map(
    ([name, value]) => `${name} ${Math.round(value / scale).toLocaleString('en')}`,
  );
  return `${parts.join(', ')} ${unit}`;
}

async function throughput(what: string, load: Load, targets: [Contender, number][]): Promise<Row[]> {
  const costs: number[] = [];
  const rates = await contest((server) => {
    const run = pipeline(server, load);
    return async () => {
      const { perSecond, cpuMicros } = await run();
      if (server.name === 'nexscope') costs.push(cpuMicros);
      return perSecond;
    };
  });
  const fastest = Math.max(rates.nexscope, ...PEERS.map((peer) => rates[peer]));
  return [
    {
      what,
      measured: `${list(rates, 1000, 'thousand deliveries/s')}; ${median(costs.slice(1)).toFixed(2)} µs of our CPU each`,
      result: targets.map(([peer]) => `${times(rates.nexscope / rates[peer])} ${peer}`).join(', '),
      target: `at least ${targets.map(([peer, ratio]) => `${ratio}× ${peer}`).join(' and ')}`,
      met: targets.every(([peer, ratio]) => rates.nexscope >= ratio * rates[peer]),
    },
    {
      what: `${what}: the generator's headroom`,
      measured: 'the no-work relay, above',
      result: `${times(rates['no-work relay'] / fastest)} the fastest server`,
      target: '',
    },
  ];
}

async function latency(): Promise<Row[]> {
  const micros = await contest(roundTrip);
  const ratio = micros.nexscope / Math.min(...PEERS.map((peer) => micros[peer]));
  return [
    {
      what: 'Relay round trip, p50',
      measured: list(micros, 1, 'µs'),
      result: `${times(ratio)} the fastest peer`,
      target: 'at most 1.25×',
      met: ratio <= 1.25,
    },
  ];
}

async function largeRoom(): Promise<Row[]> {
  // One each, so that neither is charged for the farewells of the other's last room.
  const servers = { usual: await startServer('nexscope'), large: await startServer('nexscope') };
  const cost = (run: () => Promise<Run>) => async (): Promise<number> => (await run()).cpuMicros;
  try {
    const contenders = {
      usual: cost(pipeline(servers.usual, FAN_OUT)),
      large: cost(pipeline(servers.large, LARGE_FAN_OUT)),
    };
    await interleave(1, contenders);
    const { usual, large } = await interleave(3, contenders);
    return [
      {
        what: 'Relay fan-out in a room of ten times the size',
        measured: `CPU for each delivery: ${usual.toFixed(2)} µs to 50 members, ${large.toFixed(2)} µs to 500`,
        result: times(large / usual),
        target: '1× is in proportion',
      },
    ];
  } finally {
    await Promise.all([servers.usual.stop(), servers.large.stop()]);
  }
}

export const BENCHMARKS: Benchmark[] = [
  {
    name: 'relay-fan-out',
    run: () =>
      throughput('Relay fan-out, 256 B to 50 members', FAN_OUT, [
        ['socket.io', 8],
        ['nats-server', 1],
      ]),
  },
  {
    name: 'relay-one-to-one',
    run: () =>
      throughput('Relay one-to-one, pipelined', ONE_TO_ONE, [
        ['socket.io', 2],
        ['mosquitto', 2],
      ]),
  },
  { name: 'relay-round-trip', run: latency },
  { name: 'relay-large-room', run: largeRoom },
  { name: 'relay-idle', run: idleMembers },
];
