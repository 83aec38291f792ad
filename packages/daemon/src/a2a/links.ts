// Outside A2A agents that have a seat here. A child process talks to them, so the daemon loads no A2A code.
import { type ChildProcess, spawn } from 'node:child_process';
import { GATEWAY_NAME, linkSeatId } from '@nexscope/client/outside-seats';
import { NexscopeError } from '@nexscope/protocol/errors';
import { LAUNCHER, nodeProgram } from '@nexscope/system/installation';
import type { Core } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { endFollowsOfLink } from '../follows/follows.ts';
import type { WithMembership } from '../membership/membership.ts';
import { removeSeat } from '../seats/tasks.ts';

const MAX_LINKS = 16;

/** The child reads the links from the join record, is told of each change, and exits when its IPC channel closes. */
export class LinkedAgentsProcess {
  private child: ChildProcess | undefined;

  constructor(private readonly core: Core) {}

  readonly keepRunning = (): void => {
    const { record, project, log } = this.core;
    if (this.child?.connected || !record?.joined || !record.links?.length) return;
    const child = spawn(nodeProgram(), [LAUNCHER, 'a2a-links', project], {
      env: { ...process.env, ...record.network },
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    this.child = child;
    child.on('error', (error) => log.error({ err: error }, 'the process of the A2A links failed'));
    child.on('exit', (status) => log.info({ status }, 'the process of the A2A links ended'));
    child.on('message', (cause) => log.warn({ cause }, 'an A2A link failed'));
  };

  onMembershipChange(): void {
    if (this.child?.connected) this.child.send('changed');
    else this.keepRunning();
  }
}

export const linkHandlers: Handlers<WithMembership, 'link' | 'unlink'> = {
  link: {
    humanAct: (_daemon, params) => ({
      what: 'link an outside agent',
      args: ['a2a', 'link', params.name, params.url],
      question: `Your agent wants to give the outside agent at ${JSON.stringify(params.url)} a seat here. Allow it?`,
      params,
    }),
    run({ record, membership, seats, store, name: me }, link) {
      const { name, url } = link;
      const others = (record?.links ?? []).filter((each) => each.name !== name);
      const seated = seats.all.some((seat) => seat.name === name && seat.id !== linkSeatId(name));
      if (seated || name === me || name === GATEWAY_NAME || store.state.peers.has(name)) {
        throw new NexscopeError('seat_taken', `${name} is the name of a member or a seat. Choose another.`);
      }
      if (others.length >= MAX_LINKS)
        throw new NexscopeError('too_many_seats', `A project has at most ${MAX_LINKS} links. Unlink one.`);
      membership.update({ links: [...others, link] });
      return { name, url };
    },
  },
  unlink: {
    humanAct: (_daemon, params) => ({
      what: 'unlink an outside agent',
      args: ['a2a', 'unlink', params.name],
      question: `Your agent wants to unlink ${params.name}. Allow it?`,
      params,
    }),
    run(daemon, { name }) {
      const { record, membership } = daemon;
      const links = record?.links ?? [];
      if (!links.some((link) => link.name === name))
        throw new NexscopeError('unknown_seat', `No agent is linked as ${name}. "nexscope who" lists the seats.`);
      endFollowsOfLink(daemon, name);
      removeSeat(daemon, name);
      membership.update({ links: links.filter((link) => link.name !== name) });
      return { name };
    },
  },
};
