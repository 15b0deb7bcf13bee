// Run with: node examples/udp-pace/main.js [packets]
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { play } from 'tickwork';

const GAP = 20;
const count = Number(process.argv[2] ?? 250);

const arrivals = [];
const receiver = createSocket('udp4').on('message', () => arrivals.push(performance.now()));
await once(receiver.bind(0, '127.0.0.1'), 'listening');

const sender = createSocket('udp4');
await once(sender.bind(0, '127.0.0.1'), 'listening');

// 20 ms of G.711 audio is 160 bytes.
const packets = Array.from({ length: count }, (_, n) => Buffer.alloc(160, n));
await play(packets, GAP).forEach((packet) => {
  sender.send(packet, receiver.address().port, '127.0.0.1');
});
while (arrivals.length < count) await once(receiver, 'message', { signal: AbortSignal.timeout(1000) });
sender.close();
receiver.close();

const errors = arrivals.slice(1).map((time, n) => Math.abs(time - arrivals[n] - GAP));
errors.sort((a, b) => a - b);
const percentile = (share) => `${Math.round(errors[Math.floor((errors.length - 1) * share)] * 1000)} µs`;

console.log(`${arrivals.length} packets, ${GAP} ms apart`);
console.log(`jitter at the receiver: median ${percentile(0.5)}, p99 ${percentile(0.99)}`);
console.log(`drift from first to last: ${(arrivals.at(-1) - arrivals[0] - (count - 1) * GAP).toFixed(2)} ms`);
