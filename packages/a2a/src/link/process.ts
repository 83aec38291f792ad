// The daemon's child that holds the seats of all linked agents. It follows the join record, and ends with the daemon.
import { isDeepStrictEqual } from 'node:util';
import { recordOf } from '@nexscope/project/project-data';
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { LinkedSeat } from './seat.ts';

function log(cause: string): void {
  if (process.connected) process.send?.(cause);
}

export function runLinks([project]: string[]): void {
  if (project === undefined || !process.send)
    throw new NexscopeError('usage', 'The daemon starts this for you. Run "nexscope a2a link NAME URL".');
  const seats = new Map<string, LinkedSeat>();
  let timeout = 0;
  const around = { project, log, timeoutSeconds: (): number => timeout };

  function follow(): void {
    const record = recordOf(around.project);
    if (!record) return;
    const { links = [] } = record;
    timeout = record.settings.taskTimeoutSeconds;
    for (const [name, seat] of seats) {
      const link = links.find((each) => each.name === name);
      if (isDeepStrictEqual(link, seat.link)) continue;
      seat.stop();
      seats.delete(name);
      if (!link) seat.ledger.erase();
    }
    for (const link of links) if (!seats.has(link.name)) seats.set(link.name, new LinkedSeat(link, around));
  }

  function followOrEnd(): void {
    try {
      follow();
    } catch (error) {
      process.send?.(errorMessage(error), () => process.exit(1));
    }
  }

  process.on('message', followOrEnd).on('disconnect', () => process.exit(0));
  if (!process.connected) process.exit(0);
  followOrEnd();
}
