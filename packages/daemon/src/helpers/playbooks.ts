// A playbook's run: who takes each role, and the one thread on which all are briefed.
import { NexscopeError } from '@nexscope/protocol/errors';
import type { Handlers } from '../core/dispatch.ts';
import type { WithMembership } from '../membership/membership.ts';
import { enqueue, prepareMessage, type SendContext } from '../messaging/say.ts';
import { resolveAddresses } from '../policy/addresses.ts';
import { directoryOf } from '../seats/seats.ts';
import { HUMAN_SEAT } from '../state/requests.ts';
import { newId } from '../util/ids.ts';
import { checkNewHelpers } from './helpers.ts';

type PlaybookContext = WithMembership & SendContext;

/** Older runs are forgotten, and the gate then treats their seats' messages by the mode again. */
const MAX_PLAYS = 32;

/** Refuses an unknown name, where `say` only warns, because a mistyped player would leave the others waiting. */
function addressOf(daemon: PlaybookContext, who: string): string {
  const directory = directoryOf(daemon);
  const { to, seats = {} } = resolveAddresses(who, directory);
  const [member = ''] = to;
  const [seat] = Object.values(seats);
  const known =
    member === daemon.name ? [...directory.seats, HUMAN_SEAT].includes(seat ?? '') : directory.members.has(member);
  if (to.length === 1 && known) return seat ? `${member}/${seat}` : member;
  const cause = `${JSON.stringify(who)} is neither another member nor a seat of this project.`;
  throw new NexscopeError('unknown_member', `${cause} "nexscope who" lists them. To spawn a host, name it with no @.`);
}

export const playbookHandlers: Handlers<PlaybookContext, 'cast' | 'brief'> = {
  cast: {
    humanAct: (_daemon, params) => ({
      what: 'run a playbook',
      args: params.args,
      question: 'Your agent wants to run a playbook. Allow it?',
      params,
    }),
    run(daemon, { players }) {
      checkNewHelpers(
        daemon,
        players.filter(({ spawns }) => spawns).map(({ who }) => who),
      );
      const addresses = players.map(({ who, spawns }) => (spawns ? `${daemon.name}/${who}` : addressOf(daemon, who)));
      const twice = addresses.find((address, index) => addresses.indexOf(address) !== index);
      if (twice) throw new NexscopeError('bad_params', `@${twice} has two roles. Give each role a player of its own.`);
      return { addresses, human: `${daemon.name}/${HUMAN_SEAT}` };
    },
  },
  brief: {
    // `run` calls `cast` first, which gives an agent the command for its human. A direct call is simply refused.
    humanAct: () => undefined,
    async run(daemon, { briefs }, session) {
      const threadId = newId('t');
      const prepared = await Promise.all(
        briefs.map((brief) => prepareMessage(daemon, { ...brief, role: 'user' }, session)),
      );
      const seats = prepared.flatMap(({ message }) => message.seats?.[daemon.name] ?? []);
      daemon.membership.update({ plays: [...(daemon.record?.plays ?? []), { threadId, seats }].slice(-MAX_PLAYS) });
      for (const each of prepared) enqueue(daemon, { ...each, message: { ...each.message, threadId } }, session);
      const away = new Set(prepared.flatMap(({ message }) => message.to));
      for (const name of [daemon.name, ...daemon.link.roster.names]) away.delete(name);
      const warnings = [...away].map((name) => `${name} is offline. The brief waits in the outbox.`);
      await daemon.store.durable();
      if ([...daemon.store.state.inbox.values()].some(({ message }) => message.threadId === threadId))
        warnings.push('A brief is held at a limit, so its player has not begun. See your inbox.');
      return { threadId, warnings: [...prepared.flatMap((each) => each.warnings), ...warnings] };
    },
  },
};
