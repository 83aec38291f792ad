// One process of the floor: `ws` and nothing else. Its arguments are its role, and the relay's port.
import { randomBytes } from 'node:crypto';
import type { AddressInfo } from 'node:net';
import { WebSocket, WebSocketServer } from 'ws';

const FRAME: Buffer = randomBytes(256 * 1024);
const [role, port] = process.argv.slice(2);

function relay(): void {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  server.on('listening', () => process.send?.((server.address() as AddressInfo).port));
  server.on('connection', (socket) => {
    socket.on('message', (data, binary) => {
      for (const other of server.clients) if (other !== socket) other.send(data, { binary });
    });
  });
}

/** Is told a number of bytes. The sender sends them from memory, and the receiver reports when it has counted them. */
function client(): void {
  const socket = new WebSocket(`ws://127.0.0.1:${port}`).on('open', () => process.send?.(0));
  let awaited = 0;
  socket.on('message', (data: Buffer) => {
    awaited -= data.length;
    if (awaited === 0) process.send?.(0);
  });
  process.on('message', async (bytes: number) => {
    if (role === 'receiver') {
      awaited = bytes;
      process.send?.(0);
    } else for (let at = 0; at < bytes; at += FRAME.length) await new Promise((sent) => socket.send(FRAME, sent));
  });
}

process.on('disconnect', () => process.exit());
if (role === 'relay') relay();
else client();
