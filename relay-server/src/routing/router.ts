import { CLOSE, type WireErrorCode } from '@nexscope/protocol/errors';
import type { ClientFrame } from '@nexscope/protocol/frames';
import type { Fault } from '@nexscope/protocol/parse-frame';
import type { Member } from '../connection/member.ts';
import type { Packet } from '../connection/packet.ts';
import { frameCost, INFO_COST } from '../connection/rate-costs.ts';
import { ackPacket } from '../rooms/ack.ts';
import type { Access } from '../rooms/invite-enforcer.ts';
import type { Room } from '../rooms/room.ts';
import { measureJson } from './json-limits.ts';
import { stamp } from './timestamp.ts';
import { screenFrame } from './validate-frame.ts';

const MAX_ADDRESS_FAULTS = 10;
const ADDRESS_FAULTS: ReadonlySet<WireErrorCode> = new Set(['missing_from', 'from_mismatch', 'missing_to']);

function reject(sender: Member, { code, message, msgId }: Fault): void {
  sender.sendError(code, message, { msgId });
  if (ADDRESS_FAULTS.has(code) && ++sender.addressFaults >= MAX_ADDRESS_FAULTS) {
    sender.close(CLOSE.tooManyFaults, 'too many misaddressed frames');
  }
}

function signal(room: Room, sender: Member, to: string[], packet: Packet): void {
  for (const member of room.audience(sender, to).online) {
    if (member.signals) member.deliver(packet, sender);
  }
  room.afar?.signal(sender, to, packet);
}

function dispatch(room: Room, sender: Member, frame: ClientFrame, data: Buffer, json: string, access: Access): void {
  if (frame.type !== 'info' && frame.type !== 'ping') room.releasePresence();
  switch (frame.type) {
    case 'msg': {
      const packet = stamp(data, json, frame);
      if (room.afar) {
        room.afar.message(sender, frame, packet);
        break;
      }
      const { names, online } = room.audience(sender, frame.to);
      const reached = online.filter((member) => member.deliver(packet, sender));
      sender.deliver(ackPacket(frame, names, reached));
      break;
    }
    case 'file-start':
      room.transfers.start(sender, frame, stamp(data, json, frame), room.audience(sender, frame.to));
      break;
    case 'file-end':
      room.transfers.end(sender, frame.msgId, stamp(data, json, frame));
      break;
    case 'file-abort':
      room.transfers.abort(sender, frame.msgId);
      break;
    case 'signal':
      signal(room, sender, frame.to, stamp(data, json, frame));
      break;
    case 'info':
      sender.inlet.charge(INFO_COST);
      sender.info = frame.info;
      if (!room.holdsPresence) signal(room, sender, [], stamp(data, json, frame));
      break;
    case 'revoke':
      access.revoke(room, sender, frame);
      break;
    case 'ping':
      sender.send({ type: 'pong', ts: Date.now() });
      break;
    default:
      frame satisfies never;
  }
}

/** Acts on one WebSocket message from a member of `room`. */
export function route(room: Room, sender: Member, packet: Packet, access: Access): void {
  if (packet.binary) {
    room.transfers.chunk(sender, packet);
    return;
  }
  const json = packet.data.toString();
  const shape = measureJson(json);
  sender.inlet.charge(frameCost(packet.data.length, shape.values));
  const screened = screenFrame(json, shape, sender, room.settings.maxUsers);
  if (screened.fault) {
    if (screened.type === 'file-start') room.transfers.refuse(sender, screened.fault.msgId ?? '');
    reject(sender, screened.fault);
  } else dispatch(room, sender, screened.frame, packet.data, json, access);
}
