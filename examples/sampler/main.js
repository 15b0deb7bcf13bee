// Run with: node examples/sampler/main.js [samples]
import { Worker } from 'node:worker_threads';
import { Dispatcher } from 'tickwork';
import { fromSignals } from 'tickwork/node';
import { workerContext } from 'tickwork/worker';

const count = Number(process.argv[2] ?? 3000);
if (!(count >= 1)) throw new RangeError('samples must be a number from 1, or Infinity');

// The device has a thread of its own too, or the slow consumer would hold up its answers.
const device = workerContext(() => new Worker(new URL('./device.js', import.meta.url)));
const sampler = workerContext(() => new Worker(new URL('./sampler.js', import.meta.url)));
const consumer = new Dispatcher({ name: 'consumer' });

let delivered = 0;
let dropped = 0;

/** Blocks the thread for 3 ms over each sample, so it keeps up with a third of them. */
function consume({ number, volts }) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3);
  if (delivered++ % 100 === 0) console.log(`sample ${number}: ${volts} V, ${dropped} dropped so far`);
}

// Unsubscribing would discard the samples on their way uncounted. Stopping the source lets them all arrive.
const signals = fromSignals('SIGINT', 'SIGTERM').subscribe(() => sampler.invoke('stop'));

const port = await device.invoke('listen');
await sampler
  .observe('sample', [port, count], {
    scheduler: consumer,
    capacity: 50,
    overflow: 'drop-oldest',
    onDrop: (more) => (dropped += more),
  })
  .forEach(consume);

console.log(`${delivered} delivered + ${dropped} dropped = ${await device.invoke('readings')} produced`);
console.log(`${await sampler.invoke('missed')} ticks were missed, and took no sample`);

signals.unsubscribe();
await Promise.all([consumer.close(), sampler.close(), device.close()]);
