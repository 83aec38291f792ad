// Passes each read on to the others who asked for the same path, unparsed. Its rate is the load generator's ceiling.
import { createServer } from 'node:net';

/** @type {Map<string | undefined, Set<import('node:net').Socket>>} */
const rooms = new Map();

createServer({ noDelay: true }, (socket) => {
  // The generator hangs up without a goodbye.
  socket.on('error', () => socket.destroy());
  socket.once('data', (request) => {
    const path = request.toString().split(' ')[1];
    const room = rooms.get(path) ?? new Set();
    rooms.set(path, room.add(socket));
    socket.on('close', () => room.delete(socket));
    socket.on('data', (bytes) => {
      for (const other of room) if (other !== socket) other.write(bytes);
    });
    socket.write('HTTP/1.1 101 Switching Protocols\r\n\r\n');
  });
}).listen(Number(process.argv[2]), '127.0.0.1');
