// Who may have a helper, how many, and the record of each. The caller's face runs git and tmux.
import { randomBytes } from 'node:crypto';
import type { Params } from '@nexscope/client/operations';
import type { Helper } from '@nexscope/project/join-record';
import { NexscopeError } from '@nexscope/protocol/errors';
import { startTime } from '@nexscope/system/process-identity';
import type { Daemon } from '../daemon.ts';
import type { Handlers, HumanAct } from '../operations/handler.ts';
import { dismissSeat } from '../seats/tasks.ts';
import { playHandlers } from './playbooks.ts';
import { admitHelpers, helpersOf, namedHelper } from './roster.ts';

const START_TIMEOUT_MS = 20_000;

const killAct = <Op extends 'findHelper' | 'kill'>(
  _daemon: Daemon,
  params: Params<Op> & { name: string },
): HumanAct<Op> => ({
  what: 'end a helper',
  args: ['kill', params.name],
  question: `Your agent wants to end the helper ${params.name}. Allow it?`,
  params,
});

const withTicket = (daemon: Daemon, ticket: string): Helper | undefined =>
  helpersOf(daemon).find((helper) => helper.ticket === ticket);

export const helperHandlers: Handlers<
  'spawn' | 'helperStarts' | 'awaitHelper' | 'findHelper' | 'kill' | 'cast' | 'brief'
> = {
  ...playHandlers,
  spawn: {
    humanAct: (_daemon, params) => ({
      what: 'spawn a helper',
      args: params.args,
      question: `Your agent wants to open ${params.host} as the helper ${params.name}. Allow it?`,
      params,
    }),
    run(daemon, { name, host, folder, worktree }, { caller }) {
      admitHelpers(daemon, [name]);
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
      const { seats, membership, record } = daemon;
      const helper = namedHelper(daemon, name);
      const returned = dismissSeat(daemon, seats, name);
      membership.update({
        helpers: helpersOf(daemon).filter((each) => each !== helper),
        plays: record?.plays?.map((play) => ({ ...play, seats: play.seats.filter((each) => each !== name) })),
      });
      return { returned };
    },
  },
};
