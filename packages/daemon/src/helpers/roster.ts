import type { Helper } from '@nexscope/project/join-record';
import { NexscopeError } from '@nexscope/protocol/errors';
import { nameList } from '@nexscope/text/words';
import type { Daemon } from '../daemon.ts';
import { isRunning } from '../seats/helper-process.ts';

const MAX_HELPERS = 8;

export const helpersOf = ({ record }: Daemon): Helper[] => record?.helpers ?? [];

const namesOf = (daemon: Daemon): string =>
  nameList(
    helpersOf(daemon).map(({ name }) => name),
    MAX_HELPERS,
  );

export function namedHelper(daemon: Daemon, name: string): Helper {
  const helper = helpersOf(daemon).find((each) => each.name === name);
  if (helper) return helper;
  const next = helpersOf(daemon).length > 0 ? `These were spawned: ${namesOf(daemon)}.` : 'There is none to end.';
  throw new NexscopeError('unknown_helper', `No helper named ${name} was spawned in this project. ${next}`);
}

/** Throws unless helpers of these names may be added. It first forgets those that ended and left no worktree. */
export function admitHelpers(daemon: Daemon, names: string[]): void {
  const kept = helpersOf(daemon).filter((helper) => !helper.process || helper.worktree || isRunning(helper));
  if (kept.length < helpersOf(daemon).length) daemon.membership.update({ helpers: kept });
  for (const name of names) {
    if (name === daemon.name || daemon.store.state.peers.has(name))
      throw new NexscopeError('seat_taken', `${name} is the name of a member. Choose another name.`);
    daemon.seats.assertFree(name);
  }
  if (kept.length + names.length <= MAX_HELPERS) return;
  const cause = `A project has at most ${MAX_HELPERS} helpers, and this one has ${namesOf(daemon)}.`;
  throw new NexscopeError('too_many_helpers', `${cause} End one with "nexscope kill NAME".`);
}
