// Every call passes here: its parameters are checked, then who is calling, and its answer waits for the disk.

import { API_VERSION } from '@nexscope/client/api';
import { NeedsHuman } from '@nexscope/client/connection';
import type { Params, Results } from '@nexscope/client/operations';
import { describeIssues, OPERATIONS, type Operation, type ValidParams } from '@nexscope/client/operations';
import { findHost } from '@nexscope/hosts/table';
import { notJoined } from '@nexscope/project/join-record';
import { NexscopeError } from '@nexscope/protocol/errors';
import { LAUNCHER, VERSION } from '@nexscope/system/installation';
import { shellCommand } from '@nexscope/text/quote';
import { linkHandlers } from '../a2a/links.ts';
import { outsideSeatHandlers } from '../a2a/outside-seats.ts';
import { claimHandlers } from '../claims/handlers.ts';
import type { Daemon } from '../daemon.ts';
import { handoffHandlers } from '../handoffs/handlers.ts';
import { helperHandlers } from '../helpers/helpers.ts';
import { historyHandlers } from '../history/search.ts';
import { inboxHandlers } from '../inbox/inbox.ts';
import { modeHandlers } from '../membership/mode.ts';
import { sealedRoomHandlers } from '../membership/sealed-rooms.ts';
import { startHandlers } from '../membership/start.ts';
import { statusHandlers } from '../membership/status.ts';
import { askHandlers } from '../messaging/ask.ts';
import { cancelHandlers } from '../messaging/cancel.ts';
import { sayHandlers } from '../messaging/say.ts';
import { turnHandlers } from '../seats/turns.ts';
import type { Session } from './core.ts';
import type { Dispatch } from './server.ts';

/** These two are answered while the journal is still being read. */
type Immediate = 'hello' | 'shutdown';

const HANDLERS: Handlers<Exclude<Operation, Immediate>> = {
  ...askHandlers,
  ...cancelHandlers,
  ...historyHandlers,
  ...inboxHandlers,
  ...linkHandlers,
  ...claimHandlers,
  ...handoffHandlers,
  ...helperHandlers,
  ...modeHandlers,
  ...outsideSeatHandlers,
  ...sealedRoomHandlers,
  ...sayHandlers,
  ...startHandlers,
  ...statusHandlers,
  ...turnHandlers,
};

function validate(method: string, params: unknown): [Operation, ValidParams<Operation>] {
  if (!Object.hasOwn(OPERATIONS, method)) {
    throw new NexscopeError(
      'unknown_method',
      `There is no such method. These exist: ${Object.keys(OPERATIONS).join(', ')}.`,
    );
  }
  const parsed = OPERATIONS[method as Operation].params.safeParse(params);
  if (!parsed.success)
    throw new NexscopeError('bad_params', `${describeIssues(parsed.error)}. Mend that, then try again.`);
  return [method as Operation, parsed.data];
}

export function dispatcher(ready: Promise<Daemon>, quit: () => void): Dispatch {
  return async (session, method, given) => {
    const [operation, params] = validate(method, given);
    if (operation === 'hello') {
      const { api, caller } = params as ValidParams<'hello'>;
      if (api > API_VERSION) {
        throw new NexscopeError(
          'api_too_new',
          `This daemon speaks version ${API_VERSION} of the API. Run "nexscope update".`,
        );
      }
      session.caller = caller;
      return { api: API_VERSION, version: VERSION, pid: process.pid };
    }
    if (operation === 'shutdown') {
      quit();
      return {};
    }

    const daemon = await ready;
    const handler = HANDLERS[operation] as Handler<Operation>;
    if (!handler.unjoined && !daemon.membership.joined) throw notJoined(daemon.record);
    const { access } = OPERATIONS[operation];
    if (session.caller.role === 'agent' && access !== 'anyone') {
      const act = await handler.humanAct?.(daemon, params, session);
      if (act) throw needsHuman(daemon, session, act);
      if (access === 'human') throw new NexscopeError('needs_human', `Only a human can use ${operation}.`);
    }
    const typed = session.caller.role === 'human' && operation !== 'attach' && operation !== 'subscribe';
    const seat = typed && daemon.membership.joined ? daemon.seats.of(session.caller) : undefined;
    if (seat) daemon.seats.prompted(seat, false);
    const result = await handler.run(daemon, params, session);
    await daemon.store.durable();
    if (operation === 'stop' || operation === 'leaveRoom') quit();
    return result;
  };
}

/** Something that only a human may do, described so that they can. */
export interface HumanAct<Op extends Operation> {
  /** Completes "Only a human can …". The model reads it. */
  what: string;
  /** The arguments that do it from a terminal. The model reads them too. */
  args: string[];
  /** The variables that the command needs, as `NAME=value`. None is a secret. */
  variables?: string[];
  /** What a dialog asks. Only the human reads it. */
  question: string;
  params: Params<Op>;
}

export interface Handler<Op extends Operation> {
  /** It also works while the project is in no room. */
  unjoined?: true;
  /** Asked before an agent's call runs. An operation that is only for humans always gives an act. */
  humanAct?(
    daemon: Daemon,
    params: ValidParams<Op>,
    session: Session,
  ): Promise<HumanAct<Op> | undefined> | HumanAct<Op> | undefined;
  run(daemon: Daemon, params: ValidParams<Op>, session: Session): Promise<Results[Op]> | Results[Op];
}

export type Handlers<Ops extends Operation> = { [Op in Ops]: Handler<Op> };

export function needsHuman<Op extends Operation>(
  { project }: Daemon,
  { caller }: Session,
  act: HumanAct<Op>,
): NeedsHuman {
  const variables = act.variables?.length ? ['env', ...act.variables] : [];
  const command = shellCommand([...variables, process.execPath, LAUNCHER, '-C', project, ...act.args]);
  const prefix = findHost(caller.seat?.host)?.slashPrefix;
  // A slash command cannot wait for an answer, or set a variable.
  const typable = prefix && !['ask', 'room', 'a2a'].includes(act.args[0] ?? '') && variables.length === 0;
  const slash = typable ? `type ${prefix}${act.args[0]} here, or ` : '';
  const message = `Only a human can ${act.what}. Ask yours to ${slash}run this in a terminal of their own:\n${command}`;
  return new NeedsHuman(message, { command, ...(caller.canAsk && { question: act.question, params: act.params }) });
}
