// The socket.io peer: rooms, and nothing else.
import { createServer } from 'node:http';
import { Server } from 'socket.io';

const http = createServer();
new Server(http, { transports: ['websocket'], serveClient: false }).on('connection', (socket) => {
  socket.on('join', (topic, done) => {
    socket.join(topic);
    done();
  });
  socket.on('m', (topic, body) => socket.to(topic).emit('m', body));
});
http.listen(Number(process.argv[2]), '127.0.0.1');
