import type { RoomEvent } from '@nexscope/client/api';
import type { Requester } from '@nexscope/client/find-daemon';
import { stayConnected } from '@nexscope/client/stay-connected';
import { errorCode } from '@nexscope/protocol/errors';
import { fileLine, label } from '@nexscope/render/message';
import { quoteInline } from '@nexscope/text/quote';
import { fail, print, toJson } from './output.ts';

function inWords(event: RoomEvent): string {
  switch (event.type) {
    case 'message': {
      const { message } = event;
      if (message.withheld) return `held: a message from ${message.from} (thread=${message.handle})`;
      return [
        label(message),
        ...fileLine(message),
        quoteInline(message.text),
        ...(message.gate === 'held' ? ['held'] : []),
      ].join(' ');
    }
    case 'status':
      return `status: ${quoteInline(event.msgId)} ${event.to} ${event.state}`;
    case 'gate':
      return `gate: ${event.positions.length} ${event.gate}`;
    case 'inbox':
      return `inbox: ${event.count}`;
    case 'presence':
      return `online: ${event.members.map(({ name, seats = [] }) => [name, ...seats.map((seat) => `${seat.name}=${seat.state}`)].join(' ')).join(', ')}`;
    case 'connection':
      return event.connected ? 'connected' : `not connected. ${event.problem ?? ''}`;
    case 'mode':
      return `mode=${event.mode}`;
  }
}

/** Goes on across restarts of the daemon, and ends when the project leaves the room. */
export function watchRoom(requester: Requester, json: boolean): Promise<number> {
  return new Promise((resolve) => {
    const end = stayConnected({
      requester: () => requester,
      onConnect(connection) {
        connection.listeners = { event: (event) => print(json ? toJson(event) : inWords(event)) };
        return connection.call('subscribe', { logs: json });
      },
      onDisconnect(error) {
        if (error === undefined || errorCode(error) === 'daemon_lost') return;
        resolve(errorCode(error) === 'not_joined' ? 0 : fail(error, json));
        queueMicrotask(() => end());
      },
    });
  });
}
