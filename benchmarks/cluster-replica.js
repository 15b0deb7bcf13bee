// One replica in the cluster suite. It sends each call to its parent, as [key, index, lateness in ms].
import { Worker } from 'bullmq';
import { createCluster } from 'tickwork/cluster';
import { cpuTime } from './measure.js';

const { kind, port, count, every, first, lease, hangs } = JSON.parse(process.argv[2]);
let calls = [];

if (kind === 'tickwork') {
  const keys = Array.from({ length: count }, (_, n) => `key-${n}`);
  const probe = () => (hangs ? new Promise(() => {}) : { up: true });
  createCluster({ url: `redis://127.0.0.1:${port}`, lease })
    .pollEach('bench', keys, probe, { every, first, jitter: every })
    .subscribe(({ type, key, index, lateness }) => type === 'started' && calls.push([key, index, lateness]));
} else if (kind === 'idle jobs') {
  const cluster = createCluster({ url: `redis://127.0.0.1:${port}` });
  for (let n = 0; n < count; n++) cluster.cronJob(`job-${n}`, '0 0 29 2 *', () => {}).subscribe();
} else {
  const work = async ({ name, id }) => {
    // A scheduler's job has the time that it is due at the end of its id.
    const due = Number(id.slice(id.lastIndexOf(':') + 1));
    if (!(due > 0)) throw new Error(`No due time in ${id}`);
    calls.push([name, 0, performance.timeOrigin + performance.now() - due]);
    return { up: true };
  };
  new Worker('bench', work, { connection: { host: '127.0.0.1', port }, concurrency: 100 });
}

setInterval(() => {
  process.send({ calls, cpu: cpuTime() });
  calls = [];
}, 50);
process.on('disconnect', () => process.exit());
