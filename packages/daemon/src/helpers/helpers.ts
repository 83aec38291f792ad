// Who may have a helper, how many, and the record of each. The caller's process runs git and tmux.
import { randomBytes } from 'node:crypto';
import type { Params } from '@nexscope/client/operations';
import type { Helper } from '@nexscope/project/join-record';
import { NexscopeError } from '@nexscope/protocol/errors';
import { startTime } from '@nexscope/system/process-identity';
import { nameList } from '@nexscope/text/words';
import type { Handlers, HumanAct } from '../core/dispatch.ts';
import type { WithMembership } from '../membership/membership.ts';
import { isRunning } from '../seats/helper-process.ts';
import { removeSeat } from '../seats/tasks.ts';

const START_TIMEOUT_MS = 20_000;
const MAX_HELPERS = 8;

const killAct = <Op extends 'findHelper' | 'kill'>(
  _daemon: WithMembership,
  params: Params<Op> & { name: string },
): HumanAct<Op> => ({
  what: 'end a helper',
  args: ['kill', params.name],
  question: `Your agent wants to end the helper ${params.name}. Allow it?`,
  params,
});

const withTicket = (daemon: WithMembership, ticket: string): Helper | undefined =>
  helpersOf(daemon).find((helper) => helper.ticket === ticket);

const helpersOf = ({ record }: WithMembership): Helper[] => record?.helpers ?? [];

const namesOf = (daemon: WithMembership): string =>
  nameList(
    helpersOf(daemon).map(({ name }) => name),
    MAX_HELPERS,
  );

function namedHelper(daemon: WithMembership, name: string): Helper {
  const helper = helpersOf(daemon).find((each) => each.name === name);
  if (helper) return helper;
  const next = helpersOf(daemon).length > 0 ? `These were spawned: ${namesOf(daemon)}.` : 'There is none to end.';
  throw new NexscopeError('unknown_helper', `No helper named ${name} was spawned in this project. ${next}`);
}

/** Throws unless helpers of these names may be added. It first forgets those that ended and left no worktree. */
export function checkNewHelpers(daemon: WithMembership, names: string[]): void {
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

export const helperHandlers: Handlers<
  WithMembership,
  'spawn' | 'helperStarts' | 'awaitHelper' | 'findHelper' | 'kill'
> = {
  spawn: {
    humanAct: (_daemon, params) => ({
      what: 'spawn a helper',
      args: params.args,
      question: `Your agent wants to open ${params.host} as the helper ${params.name}. Allow it?`,
      params,
    }),
    run(daemon, { name, host, folder, worktree }, { caller }) {
      checkNewHelpers(daemon, [name]);
      const ticket = randomBytes(8).toString('hex');
      const helper: Helper = { name, host, ticket, spawner: daemon.seats.of(caller)?.id, folder, worktree };
      daemon.seats.unreserve(name);
      daemon.membership.update({ helpers: [...helpersOf(daemon), helper] });
      return { helper };
    },
  },
  helperStarts: {
    run(daemon, { ticket, pid, pane }) {
      const waiting = withTicket(daemon, ticket);
      if (!waiting || waiting.process)
        throw new NexscopeError('unknown_helper', 'That helper has started or been killed. Spawn a new one.');
      const started = startTime(pid);
      if (started === undefined)
        throw new NexscopeError('bad_params', 'The daemon cannot see this process. Run it outside any sandbox.');
      const helper = { ...waiting, process: { pid, started }, pane };
      daemon.membership.update({ helpers: helpersOf(daemon).map((each) => (each === waiting ? helper : each)) });
      daemon.waits.check();
      return { helper };
    },
  },
  awaitHelper: {
    async run(daemon, { ticket }, session) {
      const started = (): boolean => withTicket(daemon, ticket)?.process !== undefined;
      await daemon.waits.until(started, START_TIMEOUT_MS, session.closed);
      return { started: started() };
    },
  },
  findHelper: { humanAct: killAct<'findHelper'>, run: (daemon, { name }) => ({ helper: namedHelper(daemon, name) }) },
  kill: {
    humanAct: killAct<'kill'>,
    run(daemon, { name }) {
      const { membership, record } = daemon;
      const helper = namedHelper(daemon, name);
      const returned = removeSeat(daemon, name);
      membership.update({
        helpers: helpersOf(daemon).filter((each) => each !== helper),
        plays: record?.plays?.map((play) => ({ ...play, seats: play.seats.filter((each) => each !== name) })),
      });
      return { returned };
    },
  },
};
