// Runs every call: validates its parameters, checks who is calling, runs the handler, and waits for the flush.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { API_VERSION, type Caller, endsDaemon } from '@nexscope/client/api';
import { refusalText } from '@nexscope/client/caller';
import { NeedsHuman } from '@nexscope/client/connection';
import {
  describeIssues,
  OPERATIONS,
  type Operation,
  type Params,
  type Results,
  type ValidParams,
} from '@nexscope/client/operations';
import { findHost } from '@nexscope/hosts/table';
import { notJoined } from '@nexscope/project/join-record';
import { ownCommand } from '@nexscope/project/own-command';
import { NexscopeError } from '@nexscope/protocol/errors';
import { nodeIsGone, ROOT, VERSION } from '@nexscope/system/installation';
import { type Core, isJoined, type Session } from './core.ts';
import type { Dispatch } from './server.ts';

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
  /** What a dialog offers in place of Yes. */
  choices?: { label: string; params: Partial<Params<Op>> }[];
}

/** `Context` is what the handler needs: the core, and the services of its own and lower features. */
export interface Handler<Context, Op extends Operation> {
  /** It also works while the project is in no room. */
  unjoined?: true;
  /** Called before an agent's call runs. If it returns an act, the call fails with `needs_human`. */
  humanAct?: (
    daemon: Context,
    params: ValidParams<Op>,
    session: Session,
  ) => Promise<HumanAct<Op> | undefined> | HumanAct<Op> | undefined;
  run: (daemon: Context, params: ValidParams<Op>, session: Session) => Promise<Results[Op]> | Results[Op];
}

/** Without `humanAct`, an agent would pass a `depends` operation unchecked, and get no next step from a `human` one. */
type CheckedHandler<Context, Op extends Operation> = (typeof OPERATIONS)[Op]['access'] extends 'anyone'
  ? Handler<Context, Op>
  : Handler<Context, Op> & Required<Pick<Handler<Context, Op>, 'humanAct'>>;

export type Handlers<Context, Ops extends Operation> = { [Op in Ops]: CheckedHandler<Context, Op> };

/** The dispatcher answers `hello` and `shutdown` itself, even while the journal is still being read. */
export type AllHandlers<Context> = Handlers<Context, Exclude<Operation, 'hello' | 'shutdown'>>;

/** What only the daemon's process can do. */
export interface ProcessSteps {
  /** Called for `hello`, with the project's path as the caller sees it. It may throw, or end the daemon. */
  greet: (project: string | undefined) => Promise<void> | undefined;
  quit: () => void;
}

interface DispatcherOptions<Context> extends ProcessSteps {
  ready: Promise<Context>;
  handlers: AllHandlers<Context>;
  /** Called before the handler of a command that a human typed. */
  onHumanCommand: (daemon: Context, caller: Caller) => void;
}

/** It looks for the command's file. With the table of commands in the daemon, sending a file took a quarter more CPU. */
function slashCommandIn(host: string | undefined, name: string | undefined): string | undefined {
  const slash = findHost(host)?.slash;
  return slash && existsSync(join(ROOT, slash.folder, `${name}.md`)) ? `${slash.prefix}${name}` : undefined;
}

export function needsHuman<Op extends Operation>(
  { project }: Core,
  { caller }: Session,
  act: HumanAct<Op>,
): NeedsHuman {
  const command = ownCommand(project, act.args, act.variables);
  // A slash command cannot set a variable.
  const slash = act.variables?.length ? undefined : slashCommandIn(caller.seat?.host, act.args[0]);
  const message = refusalText(caller, act.what, command, slash);
  const { question, params, choices } = act;
  return new NeedsHuman(message, { command, ...(caller.canAsk && { question, params, choices }) });
}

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

export function dispatcher<Context extends Core>({
  ready,
  handlers,
  onHumanCommand,
  greet,
  quit,
}: DispatcherOptions<Context>): Dispatch {
  return async (session, method, given) => {
    const [operation, params] = validate(method, given);
    if (operation === 'hello') {
      const { api, caller, project } = params as ValidParams<'hello'>;
      if (api > API_VERSION) {
        throw new NexscopeError(
          'api_too_new',
          `This daemon speaks version ${API_VERSION} of the API. Run "nexscope update".`,
        );
      }
      session.caller = caller;
      await greet(project);
      return { api: API_VERSION, version: VERSION, pid: process.pid, ...(nodeIsGone() && { nodeIsGone: true }) };
    }
    if (operation === 'shutdown') {
      quit();
      return {};
    }

    const daemon = await ready;
    const handler = handlers[operation] as Handler<Context, Operation>;
    if (!handler.unjoined && !isJoined(daemon)) throw notJoined(daemon.record);
    const { access } = OPERATIONS[operation];
    if (session.caller.role === 'agent' && access !== 'anyone') {
      const act = await handler.humanAct?.(daemon, params, session);
      if (act) throw needsHuman(daemon, session, act);
      if (access === 'human') throw new NexscopeError('needs_human', `Only a human can use ${operation}.`);
    }
    const typed = session.caller.role === 'human' && operation !== 'attach' && operation !== 'subscribe';
    if (typed && isJoined(daemon)) onHumanCommand(daemon, session.caller);
    const result = await handler.run(daemon, params, session);
    await daemon.store.durable();
    if (endsDaemon(operation, result)) quit();
    return result;
  };
}
