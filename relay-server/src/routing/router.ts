// Charges, validates and dispatches each frame that a member sends.
import { CLOSE, type WireErrorCode } from '@nexscope/protocol/errors';
import type { ClientFrame } from '@nexscope/protocol/frames';
import type { Fault } from '@nexscope/protocol/parse-frame';
import type { Member } from '../connection/member.ts';
import type { Packet } from '../connection/packet.ts';
import { frameCost, INFO_COST } from '../connection/rate-costs.ts';
import { ackPacket } from '../rooms/ack.ts';
import type { InviteEnforcer } from '../rooms/invite-enforcer.ts';
import type { Room } from '../rooms/room.ts';
import { addTimestamp } from './timestamp.ts';
import { measureJson, validateFrame } from './validate-frame.ts';

const MAX_ADDRESS_FAULTS = 10;
const ADDRESS_FAULTS: ReadonlySet<WireErrorCode> = new Set(['missing_from', 'from_mismatch', 'missing_to']);

function reject(sender: Member, { code, message, msgId }: Fault): void {
  sender.sendError(code, message, { msgId });
  if (ADDRESS_FAULTS.has(code) && ++sender.addressFaults >= MAX_ADDRESS_FAULTS) {
    sender.close(CLOSE.tooManyFaults, 'too many misaddressed frames');
  }
}

function sendSignal(room: Room, sender: Member, to: string[], packet: Packet): void {
  for (const member of room.resolveRecipients(sender, to).online) {
    if (member.supportsSignals) member.deliver(packet, sender);
  }
  room.forwarder?.sendSignal(sender, to, packet);
}

function dispatch(
  room: Room,
  sender: Member,
  frame: ClientFrame,
  data: Buffer,
  json: string,
  invites: InviteEnforcer,
): void {
  if (frame.type !== 'info' && frame.type !== 'ping') room.flushPresence();
  switch (frame.type) {
    case 'msg': {
      const packet = addTimestamp(data, json, frame);
      if (room.forwarder) {
        room.forwarder.sendMessage(sender, frame, packet);
        break;
      }
      const { names, online } = room.resolveRecipients(sender, frame.to);
      const reached = online.filter((member) => member.deliver(packet, sender));
      sender.deliver(ackPacket(frame, names, reached));
      break;
    }
    case 'file-start':
      room.transfers.start(sender, frame, addTimestamp(data, json, frame), room.resolveRecipients(sender, frame.to));
      break;
    case 'file-end':
      room.transfers.end(sender, frame.msgId, addTimestamp(data, json, frame));
      break;
    case 'file-abort':
      room.transfers.abort(sender, frame.msgId);
      break;
    case 'signal':
      sendSignal(room, sender, frame.to, addTimestamp(data, json, frame));
      break;
    case 'info':
      sender.reader.charge(INFO_COST);
      sender.info = frame.info;
      if (!room.presenceDeferred) sendSignal(room, sender, [], addTimestamp(data, json, frame));
      break;
    case 'revoke':
      invites.revoke(room, sender, frame);
      break;
    case 'ping':
      sender.send({ type: 'pong', ts: Date.now() });
      break;
    default:
      frame satisfies never;
  }
}

/** Acts on one WebSocket message from a member of `room`. */
export function route(room: Room, sender: Member, packet: Packet, invites: InviteEnforcer): void {
  if (packet.binary) {
    room.transfers.chunk(sender, packet);
    return;
  }
  const json = packet.data.toString();
  const shape = measureJson(json);
  sender.reader.charge(frameCost(packet.data.length, shape.values));
  const result = validateFrame(json, shape, sender, room.settings.maxUsers);
  if (result.fault) {
    if (result.type === 'file-start') room.transfers.refuse(sender, result.fault.msgId ?? '');
    reject(sender, result.fault);
  } else dispatch(room, sender, result.frame, packet.data, json, invites);
}
