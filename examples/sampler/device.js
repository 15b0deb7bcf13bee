import { once } from 'node:events';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { expose } from 'tickwork/worker';

let readings = 0;

// A simulated voltmeter, which answers each line with a reading's number and its value.
const server = createServer({ noDelay: true }, (socket) => {
  createInterface(socket)
    .on('line', () => socket.write(`${++readings} ${Math.sin(performance.now() / 100).toFixed(3)}\n`))
    .on('error', () => socket.destroy());
});

expose({
  async listen() {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return server.address().port;
  },
  readings: () => readings,
});
