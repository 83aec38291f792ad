// A real nats-server on loopback. Only `npm run e2e` starts one.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { scratchFolder } from './scratch.ts';

export const NATS_PASSWORD = 'PRIVATE/nats@password';

export interface Nats {
  port: number;
  /** With its credentials. */
  url: string;
  kill(): Promise<void>;
  /** After `kill`, on the same port and with the same store. */
  restart(): Promise<void>;
}

export const natsUrl = (port: number): string => `nats://relay:${encodeURIComponent(NATS_PASSWORD)}@127.0.0.1:${port}`;

/** It ends with the test, after all that is started later. */
export async function startNats(): Promise<Nats> {
  const folder = scratchFolder();
  let kill = async (): Promise<void> => undefined;
  onTestFinished(() => kill());

  function launch(port: number): Promise<number> {
    const args = [
      '-a',
      '127.0.0.1',
      '-p',
      String(port),
      '-js',
      '-sd',
      folder,
      '--user',
      'relay',
      '--pass',
      NATS_PASSWORD,
    ];
    const child = spawn('nats-server', args, { env: { HOME: folder, PATH: `${process.env.PATH}:/usr/sbin` } });
    const closed = once(child, 'close');
    kill = async () => {
      child.kill('SIGKILL');
      await closed;
    };
    let log = '';
    return new Promise((resolve, reject) => {
      closed.then(() => reject(new Error(`nats-server ended:\n${log}`)), reject);
      child.stderr.setEncoding('utf8').on('data', (text: string) => {
        log += text;
        const ready = /client connections on 127\.0\.0\.1:(\d+).*Server is ready/s.exec(log);
        if (ready) resolve(Number(ready[1]));
      });
    });
  }

  const port = await launch(-1);
  return { port, url: natsUrl(port), kill: () => kill(), restart: async () => void (await launch(port)) };
}
