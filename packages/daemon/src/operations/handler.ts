import { NeedsHuman } from '@nexscope/client/connection';
import type { Operation, Params, Results, ValidParams } from '@nexscope/client/operations';
import { findHost } from '@nexscope/hosts/table';
import { LAUNCHER } from '@nexscope/system/installation';
import { shellCommand } from '@nexscope/text/quote';
import type { Session } from '../core/core.ts';
import type { Daemon } from '../daemon.ts';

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
