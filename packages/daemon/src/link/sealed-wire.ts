// Seals every frame that goes out on one connection to a sealed room. Drops every frame from a peer that is
// unsealed, altered, replayed or meant for someone else.
import { type Cipher, randomBytes } from 'node:crypto';
import {
  CAP,
  type ClientFrame,
  type FileStartFrame,
  type MemberEntry,
  type PresenceFrame,
  type RelayFrame,
  type RoutedFrame,
} from '@nexscope/protocol/frames';
import { LIMITS } from '@nexscope/protocol/limits';
import { isRecord, parseRelayFrame } from '@nexscope/protocol/parse-frame';
import { fileCipher, isKey, newKey, type Seal } from '@nexscope/protocol/seal';
import { trimOldest } from '../state/state.ts';

const CHALLENGE_CAP = 'challenge:';
const MAX_SENDERS = 10_000;

type Sealable = Exclude<RoutedFrame, { type: 'file-end' }>;

/** What precedes the frame inside a seal. */
interface Header {
  /** The sender's own challenge, and a count that rises with each frame on its connection. */
  own: string;
  count: number;
  /** The recipients' challenges, which tie the frame to the connections that they have now. */
  for: string[];
  fileKey?: string;
}

export interface WireEvents {
  /** Called before an authentic frame of this member is passed on. */
  onSigner(name: string, key: string): void;
  onFault(name: string, fault: string): void;
}

/** All that the relay can read of a frame. */
export function contextOf(room: string, frame: Sealable): string {
  const { type, from, to, msgId, role, threadId, attachment, offset } = frame as Partial<FileStartFrame>;
  return JSON.stringify([room, type, from, to, msgId, role, threadId, attachment?.name, attachment?.size, offset]);
}

/** The outer frame, which is valid in version 1 and has no content. */
function outerFrame(frame: Sealable): Sealable {
  if (frame.type === 'info') return { type: 'info', from: frame.from, info: '' };
  if (frame.type === 'signal') return { type: 'signal', from: frame.from, to: frame.to, body: '' };
  const envelope = {
    msgId: frame.msgId,
    from: frame.from,
    to: frame.to,
    role: 'userAgent' as const,
    threadId: '',
    text: '',
  };
  if (frame.type === 'msg') return { type: 'msg', ...envelope };
  const { size, chunkSize } = frame.attachment;
  return {
    type: 'file-start',
    ...envelope,
    attachment: { name: 'sealed', size, mime: 'application/octet-stream', chunkSize },
    offset: frame.offset,
  };
}

const sealedFieldOf = ({ type }: Sealable): string => (type === 'info' ? 'info' : type === 'signal' ? 'body' : 'text');
const isSealable = (frame: { type: string }): frame is Sealable => /^(msg|file-start|signal|info)$/.test(frame.type);

export class SealedWire {
  private readonly challenge: string = randomBytes(12).toString('base64url');
  /** Announced with the capabilities, which the relay passes on in presence. */
  readonly cap: string = CHALLENGE_CAP + this.challenge;
  private count = 0;
  private challenges: Map<string, string | undefined> = new Map();
  private readonly counts: Map<string, number> = new Map();
  private readonly infos: Map<string, { sealed: unknown; info: unknown }> = new Map();
  /** Whose challenges each broadcast in flight carries. Whoever joined since cannot open it. */
  private readonly audiences: Map<string, Map<string, string | undefined>> = new Map();
  private encrypting: Cipher | undefined;
  private decrypting: Cipher | undefined;

  constructor(
    private readonly room: string,
    private readonly name: string,
    private readonly seal: Seal,
    private readonly events: WireEvents,
  ) {}

  outgoing(frame: ClientFrame): ClientFrame {
    if (!isSealable(frame)) return frame;
    const everyone = frame.type !== 'info' && frame.to.length === 0;
    const names = frame.type === 'info' ? [] : everyone ? [...this.challenges.keys()] : frame.to;
    const header: Header = {
      own: this.challenge,
      count: ++this.count,
      for: names.flatMap((name) => this.challenges.get(name) ?? []),
    };
    if (everyone && 'msgId' in frame) trimOldest(this.audiences.set(frame.msgId, this.challenges), MAX_SENDERS);
    if (frame.type === 'file-start') {
      header.fileKey = newKey();
      this.encrypting = fileCipher(header.fileKey);
    }
    const outer = outerFrame(frame);
    const sealed = this.seal.close(contextOf(this.room, outer), `${JSON.stringify(header)}\n${JSON.stringify(frame)}`);
    return Object.assign(outer, { [sealedFieldOf(outer)]: sealed });
  }

  outgoingChunk(chunk: Buffer): Buffer {
    if (!this.encrypting) throw new Error('a chunk was sent before its file-start');
    return this.encrypting.update(chunk);
  }

  /** Returns nothing for a frame that must be ignored. */
  incoming(frame: RelayFrame): RelayFrame | undefined {
    if (frame.type === 'presence') return this.presence(frame);
    if (frame.type === 'ack') {
      const audience = this.audiences.get(frame.msgId);
      this.audiences.delete(frame.msgId);
      const reached = (name: string): boolean =>
        audience?.get(name) !== undefined && audience.get(name) === (this.challenges.get(name) ?? audience.get(name));
      return audience ? { ...frame, delivered: frame.delivered.filter(reached) } : frame;
    }
    if (frame.type === 'file-start') this.decrypting = undefined;
    if (frame.type === 'info') return { ...frame, info: this.info(frame.from, frame.info) };
    return isSealable(frame) ? this.open(frame) : frame;
  }

  incomingChunk(chunk: Buffer): Buffer | undefined {
    return this.decrypting?.update(chunk);
  }

  /** Marks every member as sending receipts, so that a relay cannot make its own ack final. */
  private presence(frame: PresenceFrame): PresenceFrame {
    const entries = new Map(frame.members?.map((member) => [member.name, member]));
    const challengeOf = (name: string): string | undefined =>
      entries
        .get(name)
        ?.caps.find((cap) => cap.startsWith(CHALLENGE_CAP))
        ?.slice(CHALLENGE_CAP.length);
    const before = this.challenges;
    this.challenges = new Map(
      frame.users.filter((name) => name !== this.name).map((name) => [name, challengeOf(name)]),
    );
    for (const name of this.infos.keys()) if (before.get(name) !== this.challenges.get(name)) this.infos.delete(name);
    const members = frame.users.map((name): MemberEntry => {
      const { session, info } = entries.get(name) ?? {};
      return { name, session: `${session} ${challengeOf(name)}`, caps: [CAP.receipts], info: this.info(name, info) };
    });
    return { ...frame, members };
  }

  /** The relay repeats each member's last `info` in every presence, so it is opened once. */
  private info(from: string, sealed: unknown): unknown {
    const known = this.infos.get(from);
    if (sealed === undefined || known?.sealed === sealed || !this.challenges.has(from)) return known?.info;
    if (typeof sealed !== 'string' || sealed.length > LIMITS.infoBytes) {
      this.events.onFault(from, 'malformed');
      return known?.info;
    }
    const opened = this.open({ type: 'info', from, info: sealed });
    const info = opened?.type === 'info' ? opened.info : known?.info;
    this.infos.set(from, { sealed, info });
    return info;
  }

  private isFresh(header: unknown, outer: Sealable, signer: string): header is Header {
    if (!isRecord(header) || typeof header.count !== 'number' || !Array.isArray(header.for)) return false;
    // An `info` is kept for members who come later, so it is tied to its sender's connection instead of ours.
    const isInfo = outer.type === 'info';
    if (isInfo ? header.own !== this.challenges.get(outer.from) : !header.for.includes(this.challenge)) return false;
    const sender = `${signer} ${String(header.own).slice(0, 32)} ${isInfo}`;
    if (header.count <= (this.counts.get(sender) ?? 0)) return false;
    this.counts.delete(sender);
    trimOldest(this.counts.set(sender, header.count), MAX_SENDERS);
    return true;
  }

  private open(outer: Sealable): RelayFrame | undefined {
    const refuse = (fault: string): undefined => void this.events.onFault(outer.from, fault);
    const sealed = (outer as unknown as Record<string, unknown>)[sealedFieldOf(outer)];
    if (outer.from === this.name) return refuse('own_name');
    // Challenges come from the relay, which could give a sender ours as another member's.
    if (outer.type !== 'info' && outer.to.length > 0 && !outer.to.includes(this.name)) return refuse('misdirected');
    if (typeof sealed === 'string' && sealed.length > LIMITS.sealCharacters) return refuse('too_large');
    const opened = this.seal.open(contextOf(this.room, outer), typeof sealed === 'string' ? sealed : '');
    if (opened.fault) return refuse(opened.fault);
    const { signer, payload } = opened;
    const split = payload.indexOf('\n');
    const { frame } = parseRelayFrame(payload.slice(split + 1));
    if (!frame || !isSealable(frame) || contextOf(this.room, outerFrame(frame)) !== contextOf(this.room, outer))
      return refuse('malformed');
    let header: unknown;
    try {
      header = JSON.parse(payload.slice(0, split));
    } catch {
      return refuse('malformed');
    }
    if (!this.isFresh(header, outer, signer)) return refuse('not_fresh');
    if (frame.type === 'file-start') {
      if (!isKey(header.fileKey) || !frame.attachment.sha256) return refuse('malformed');
      this.decrypting = fileCipher(header.fileKey);
    }
    // Scope the stream id to the signing key, or an impostor could use up its numbers, and the member's real messages
    // would be dropped as duplicates.
    const { nx } = (frame.type === 'signal' && isRecord(frame.body) ? frame.body : frame) as { nx?: unknown };
    if (isRecord(nx)) nx.stream = `${signer.slice(0, 16)}${String(nx.stream).slice(0, 16)}`;
    this.events.onSigner(frame.from, signer);
    return frame;
  }
}
