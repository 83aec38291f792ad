// Outside A2A agents that have a seat here. A process of its own talks to them, so the daemon loads none of A2A.
import { type ChildProcess, spawn } from 'node:child_process';
import { GATEWAY_NAME, linkSeatId } from '@nexscope/client/outside-seats';
import { NexscopeError } from '@nexscope/protocol/errors';
import { LAUNCHER } from '@nexscope/system/installation';
import type { Core } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import type { Membership } from '../membership/membership.ts';
import { removeSeat } from '../seats/tasks.ts';

const MAX_LINKS = 16;

/** The child reads the links from the join record, is told of each change, and ends when its channel closes. */
export function runLinks(core: Core, membership: Membership): void {
  let child: ChildProcess | undefined;
  function keepRunning(): void {
    if (child?.connected || !membership.joined || !core.record?.links?.length) return;
    const env = { ...process.env, ...core.record.network };
    child = spawn(process.execPath, [LAUNCHER, 'a2a-links', core.project], {
      env,
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    child.on('error', (error) => core.log.error({ err: error }, 'the process of the A2A links failed'));
    child.on('exit', (status) => core.log.info({ status }, 'the process of the A2A links ended'));
    child.on('message', (cause) => core.log.warn({ cause }, 'an A2A link failed'));
  }
  core.ticks.push(keepRunning);
  membership.onChange.push(() => (child?.connected ? child.send('changed') : keepRunning()));
}

export const linkHandlers: Handlers<'link' | 'unlink'> = {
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
      const { record, membership, seats } = daemon;
      const links = record?.links ?? [];
      if (!links.some((link) => link.name === name))
        throw new NexscopeError('unknown_seat', `No agent is linked as ${name}. "nexscope who" lists the seats.`);
      removeSeat(daemon, seats, name);
      membership.update({ links: links.filter((link) => link.name !== name) });
      return { name };
    },
  },
};
