import type { Connection } from '@nexscope/client/connection';
import type { Operation, Params, Results } from '@nexscope/client/operations';
import { errorCode } from '@nexscope/protocol/errors';
import { MIB } from '@nexscope/protocol/limits';
import type { Project } from '../testkit/project.ts';
import { LinkProxy } from '../testkit/proxy.ts';
import { createRoom, newcomer, readdress } from '../testkit/sealed-room.ts';
import type { World } from '../testkit/world.ts';

/** A quick heartbeat keeps the run short, and small segments make it rotate the journal. */
const CONFIG = { heartbeatSeconds: 1, maxPendingPerSender: 1_000_000, rotateBytes: MIB };
const DAEMON_GONE: ReadonlySet<unknown> = new Set(['daemon_lost', 'ENOENT', 'ECONNREFUSED', 'ECONNRESET']);

/** A member with a link of its own, whose calls outlast its daemon's deaths as a face's do. */
export class Member {
  private api: Promise<Connection>;

  constructor(
    readonly project: Project,
    readonly link: LinkProxy,
  ) {
    this.api = project.connect();
  }

  async call<Op extends Operation>(operation: Op, params: Params<Op>): Promise<Results[Op]> {
    for (;;) {
      const { api } = this;
      try {
        return await (await api).call(operation, params);
      } catch (error) {
        if (!DAEMON_GONE.has(errorCode(error))) throw error;
        // Any command revives a dead daemon.
        if (this.api === api) this.api = this.project.ok('who').then(() => this.project.connect());
      }
    }
  }
}

/** The first name owns the room. */
async function joinSealed(world: World, names: string[]): Promise<Map<string, Member>> {
  const members = new Map<string, Member>();
  for (const name of names) {
    const link = await LinkProxy.start(world);
    const project = newcomer(world, name);
    const [owner] = members.values();
    project.configure(CONFIG);
    if (owner) await project.ok('join', readdress((await owner.call('invite', { name })).invite, link.url));
    else await createRoom(project, link.url);
    members.set(name, new Member(project, link));
  }
  return members;
}

/** The one place that knows how members get into the room. */
export async function joinMembers(world: World, names: string[], sealed: boolean): Promise<Map<string, Member>> {
  if (sealed) return joinSealed(world, names);
  const join = async (name: string): Promise<[string, Member]> => {
    const link = await LinkProxy.start(world);
    return [name, new Member(await world.member(name, CONFIG, { NEXSCOPE_RELAY_URL: link.url }), link)];
  };
  return new Map(await Promise.all(names.map(join)));
}
