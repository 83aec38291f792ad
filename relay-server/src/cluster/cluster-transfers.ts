// The sender's relay checks a stream, and each recipient's own relay keeps its lock. So a file starts in two
// steps: the other relays reserve their recipients, and only then does anyone get `file-start`.
import type { FileStartFrame } from '@nexscope/protocol/frames';
import type { Member } from '../connection/member.ts';
import type { Packet } from '../connection/packet.ts';
import { type Branch, Transfers } from '../rooms/file-transfers.ts';
import type { Audience } from '../rooms/room.ts';
import type { SharedRoom } from './cluster-room.ts';
import type { Note } from './peer-messages.ts';

/** The part of another relay's stream that ends here. */
interface Inbound {
  relay: string;
  from: string;
  msgId: string;
  recipients: Set<Member>;
  started: boolean;
}

/** Never used twice in a process, though rooms come and go. */
let lastStream = 0;

export class Streams extends Transfers {
  private readonly inbound: Map<string, Inbound> = new Map();

  constructor(private readonly room: SharedRoom) {
    super(room.settings);
  }

  override start(sender: Member, frame: FileStartFrame, packet: Packet, audience: Audience): void {
    const { afar, links, id: room } = this.room;
    const spread = [...afar.spread(frame.to)];
    if (spread.length === 0 || this.bySender.has(sender) || frame.attachment.size > this.room.settings.maxFile) {
      super.start(sender, frame, packet, audience);
      return;
    }
    const id = ++lastStream;
    const names = afar.widen(frame.to, audience.names);
    const branch = this.branch(sender, id, new Map(spread));
    const wish = { room, id, from: sender.name, msgId: frame.msgId, resumed: sender.signals && Boolean(frame.offset) };
    // Its later frames wait, so a refusal still precedes the pong to a later ping.
    const resume = afar.suspend(sender);
    const asked = Promise.all(spread.map(([relay, to]) => links.ask(relay, { ...wish, op: 'reserve', to })));
    const decided = asked.then((answers) => {
      const [busy] = answers.flatMap((answer) => answer ?? []);
      const seated = (member: Member): boolean => this.room.members.get(member.name) === member;
      if (busy !== undefined) this.refuseBusy(sender, frame.msgId, busy);
      else if (seated(sender)) super.start(sender, frame, packet, { names, online: audience.online.filter(seated) });
      const stream = this.bySender.get(sender);
      if (stream) {
        stream.branch = branch;
        branch.send(packet);
      } else branch.cut('the file was refused');
    });
    decided.finally(resume).catch(links.events.onError);
  }

  /** Returns the name of a recipient that is busy, or else locks them all. */
  reserve(relay: string, { id, from, to, msgId, resumed }: Note & { op: 'reserve' }): string[] {
    const members = to.flatMap((name) => this.room.members.get(name) ?? []);
    const recipients = members.filter((member) => !resumed || member.signals);
    const busy = recipients.find((member) => this.byRecipient.has(member));
    if (busy) return [busy.name];
    const stream: Inbound = { relay, from, msgId, recipients: new Set(recipients), started: false };
    this.inbound.set(`${relay} ${id}`, stream);
    for (const member of recipients) this.byRecipient.set(member, stream);
    return [];
  }

  /** Returns the names that took this part. Nobody takes the rest of a stream that broke. */
  receive(relay: string, { op, id }: Note & { op: 'start' | 'chunk' | 'end' }, data: Buffer): string[] {
    const key = `${relay} ${id}`;
    const stream = this.inbound.get(key);
    if (!stream) return [];
    stream.started = true;
    if (op === 'end') this.free(key, stream);
    const packet: Packet = { data, binary: op === 'chunk' };
    const source = this.room.afar.sourceOf(stream.from);
    return [...stream.recipients].filter((member) => member.deliver(packet, source)).map(({ name }) => name);
  }

  cutInbound(key: string, why: string): void {
    const stream = this.inbound.get(key);
    if (!stream) return;
    this.free(key, stream);
    if (!stream.started) return;
    for (const member of stream.recipients) member.sendError('transfer_incomplete', why, { msgId: stream.msgId });
  }

  sever(relay: string): void {
    for (const [key, stream] of this.inbound) {
      if (stream.relay === relay) this.cutInbound(key, "the link to the sender's relay broke");
    }
  }

  private free(key: string, { recipients }: Inbound): void {
    this.inbound.delete(key);
    for (const member of recipients) this.byRecipient.delete(member);
  }

  private branch(sender: Member, id: number, spread: Map<string, string[]>): Branch {
    const { afar, links, id: room } = this.room;
    const relays = [...spread.keys()];
    const carry = (op: 'start' | 'chunk' | 'end', packet: Packet): Promise<string[]>[] =>
      relays.map((relay) => afar.carry(sender, relay, { room, op, id }, packet));
    return {
      size: [...spread.values()].flat().length,
      send: (packet) => void carry(packet.binary ? 'chunk' : 'start', packet),
      end: (stream, reached, packet) => afar.acknowledge(sender, stream, stream.names, reached, carry('end', packet)),
      cut(why: string): void {
        for (const relay of relays) links.tell(relay, { room, op: 'cut', id, why });
      },
    };
  }
}
