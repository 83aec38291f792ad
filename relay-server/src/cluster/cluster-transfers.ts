// File transfers between relays. The sender's relay validates a stream, but each recipient's lock is kept by its own
// relay. So a file starts in two steps: the other relays reserve their recipients, and only then is `file-start` sent.
import type { FileStartFrame } from '@nexscope/protocol/frames';
import type { Member, Recipients } from '../connection/member.ts';
import type { Packet } from '../connection/packet.ts';
import { FileTransfers, type RemoteStream } from '../rooms/file-transfers.ts';
import type { ClusterForwarder, ClusterRoomView } from './cluster-forwarder.ts';
import type { PeerMessage } from './peer-messages.ts';

/** A stream from a sender on another relay to recipients on this one. */
interface InboundStream {
  relay: string;
  from: string;
  msgId: string;
  recipients: Set<Member>;
  started: boolean;
}

/** At module level, so that an id is not reused when a room is deleted and created again. */
let lastStreamId = 0;

export class ClusterTransfers extends FileTransfers {
  private readonly inbound: Map<string, InboundStream> = new Map();

  constructor(
    private readonly room: ClusterRoomView,
    private readonly forwarder: ClusterForwarder,
  ) {
    super(room.settings);
  }

  override start(sender: Member, frame: FileStartFrame, packet: Packet, addressed: Recipients): void {
    const { forwarder } = this;
    const { links, id: room } = this.room;
    const byRelay = [...forwarder.groupByRelay(frame.to)];
    if (byRelay.length === 0 || this.bySender.has(sender) || frame.attachment.size > this.room.settings.maxFile) {
      super.start(sender, frame, packet, addressed);
      return;
    }
    const id = ++lastStreamId;
    const names = forwarder.withRemoteNames(frame.to, addressed.names);
    const remote = this.createRemoteStream(sender, id, new Map(byRelay));
    const reservation = {
      room,
      id,
      from: sender.name,
      msgId: frame.msgId,
      resumed: sender.supportsSignals && Boolean(frame.offset),
    };
    // Defer the sender's later frames, so that a refusal still arrives before the pong to a later ping.
    const resume = forwarder.suspend(sender);
    const replies = Promise.all(
      byRelay.map(([relay, to]) => links.request(relay, { ...reservation, op: 'reserve', to })),
    );
    const decided = replies.then((answers) => {
      const [busy] = answers.flatMap((answer) => answer ?? []);
      const stillPresent = (member: Member): boolean => this.room.members.get(member.name) === member;
      if (busy !== undefined) this.refuseBusy(sender, frame.msgId, busy);
      else if (stillPresent(sender))
        super.start(sender, frame, packet, { names, online: addressed.online.filter(stillPresent) });
      const stream = this.bySender.get(sender);
      if (stream) {
        stream.remote = remote;
        remote.send(packet);
      } else remote.cancel('the file was refused');
    });
    decided.finally(resume).catch(links.events.onError);
  }

  /** Returns the name of a recipient that is busy, or else locks them all. */
  reserve(relay: string, { id, from, to, msgId, resumed }: PeerMessage & { op: 'reserve' }): string[] {
    const members = to.flatMap((name) => this.room.members.get(name) ?? []);
    const recipients = members.filter((member) => !resumed || member.supportsSignals);
    const busy = recipients.find((member) => this.byRecipient.has(member));
    if (busy) return [busy.name];
    const stream: InboundStream = { relay, from, msgId, recipients: new Set(recipients), started: false };
    this.inbound.set(`${relay} ${id}`, stream);
    for (const member of recipients) this.byRecipient.set(member, stream);
    return [];
  }

  /** Delivers one part of an inbound stream, and returns the names that it reached: none if it was cancelled. */
  receive(relay: string, { op, id }: PeerMessage & { op: 'start' | 'chunk' | 'end' }, data: Buffer): string[] {
    const key = `${relay} ${id}`;
    const stream = this.inbound.get(key);
    if (!stream) return [];
    stream.started = true;
    if (op === 'end') this.unlockInbound(key, stream);
    const packet: Packet = { data, binary: op === 'chunk' };
    const source = this.forwarder.senderProxy(stream.from);
    return [...stream.recipients].filter((member) => member.deliver(packet, source)).map(({ name }) => name);
  }

  cancelInbound(key: string, why: string): void {
    const stream = this.inbound.get(key);
    if (!stream) return;
    this.unlockInbound(key, stream);
    if (!stream.started) return;
    for (const member of stream.recipients) member.sendError('transfer_incomplete', why, { msgId: stream.msgId });
  }

  onPeerLost(relay: string): void {
    for (const [key, stream] of this.inbound) {
      if (stream.relay === relay) this.cancelInbound(key, "the link to the sender's relay broke");
    }
  }

  private unlockInbound(key: string, { recipients }: InboundStream): void {
    this.inbound.delete(key);
    for (const member of recipients) this.byRecipient.delete(member);
  }

  private createRemoteStream(sender: Member, id: number, byRelay: Map<string, string[]>): RemoteStream {
    const { forwarder } = this;
    const { links, id: room } = this.room;
    const relays = [...byRelay.keys()];
    const forward = (op: 'start' | 'chunk' | 'end', packet: Packet): Promise<string[]>[] =>
      relays.map((relay) => forwarder.forward(sender, relay, { room, op, id }, packet));
    return {
      recipientCount: [...byRelay.values()].flat().length,
      send: (packet) => void forward(packet.binary ? 'chunk' : 'start', packet),
      end: (stream, reached, packet) =>
        forwarder.acknowledge(sender, stream, stream.names, reached, forward('end', packet)),
      cancel(why: string): void {
        for (const relay of relays) links.send(relay, { room, op: 'cut', id, why });
      },
    };
  }
}
