import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

export interface Balancer {
  port: number;
  /** Where new connections go, in turn. */
  targets: number[];
  /** Ends the open connections. */
  cut(): void;
}

/** A TCP balancer on loopback. A client whose target is down is dropped, and gets the next one when it retries. */
export async function startBalancer(targets: number[]): Promise<Balancer> {
  const sockets = new Set<Socket>();
  let turn = 0;
  const server = createServer({ noDelay: true }, (client) => {
    const port = balancer.targets[turn++ % balancer.targets.length];
    if (port === undefined) return void client.destroy();
    const upstream = connect({ port, host: '127.0.0.1', noDelay: true });
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ] as const) {
      sockets.add(from);
      from.on('error', () => to.destroy()).on('close', () => sockets.delete(from));
      from.pipe(to);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const balancer: Balancer = {
    port: (server.address() as AddressInfo).port,
    targets,
    cut() {
      for (const socket of sockets) socket.destroy();
    },
  };
  onTestFinished(() => {
    balancer.cut();
    server.close();
  });
  return balancer;
}

/** Stands between a relay and NATS, and loses each published message that holds `marker`. Returns its port. */
export async function startLossyLink(natsPort: number, marker: string): Promise<number> {
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port: natsPort, host: '127.0.0.1', noDelay: true });
    client.on('error', () => upstream.destroy()).on('close', () => upstream.destroy());
    upstream.on('error', () => client.destroy()).pipe(client);
    let rest = '';
    client.setEncoding('latin1').on('data', (text: string) => {
      rest += text;
      for (let end = rest.indexOf('\r\n'); end >= 0; end = rest.indexOf('\r\n')) {
        const size = /^H?PUB .* (\d+)$/.exec(rest.slice(0, end))?.[1];
        const length = end + 2 + (size === undefined ? 0 : Number(size) + 2);
        if (rest.length < length) return;
        const command = rest.slice(0, length);
        rest = rest.slice(length);
        if (!command.includes(marker)) upstream.write(command, 'latin1');
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return (server.address() as AddressInfo).port;
}
