// One replica of a service that tracks parcels. All replicas run this same program.
import { EMPTY, switchMap } from 'rxjs';
import { poll, sleep } from 'tickwork';
import { createCluster } from 'tickwork/cluster';
import { fromSignals } from 'tickwork/node';

const STAGES = ['ordered', 'packed', 'shipped', 'at the depot', 'delivered'];
const say = (text) => console.log(`[${process.pid}] ${text}`);

/** A simulated carrier. The stage comes from the call before, on whichever replica that ran. */
async function track({ previous, signal }) {
  await sleep('50ms', { signal });
  return STAGES[STAGES.indexOf(previous) + 1];
}

const cluster = createCluster({ url: process.env.REDIS_URL || undefined, name: 'parcels', lease: '3s' });

cluster
  .pollEach('tracking', ['parcel-1', 'parcel-2', 'parcel-3'], track, {
    every: '1s',
    jitter: '1s',
    until: (stage) => stage === 'delivered',
  })
  .subscribe((event) => event.type === 'value' && say(`${event.key} is ${event.value}`));

cluster
  .cronJob(
    'summary',
    '*/2 * * * * *',
    async () => (await cluster.list()).flatMap(({ keys }) => keys).filter(({ next }) => next).length,
    { zone: 'UTC' },
  )
  .subscribe((event) => event.type === 'value' && say(`summary of ${event.at.toISOTime()}: ${event.value} on the way`));

const stop = fromSignals('SIGINT', 'SIGTERM');
const housekeeping = poll(() => say('leads'), { every: '5s', stop });
cluster
  .leading('housekeeping')
  .pipe(switchMap((isLeading) => (isLeading ? housekeeping : EMPTY)))
  .subscribe();

const signals = stop.subscribe(async () => {
  await cluster.close({ drain: true });
  signals.unsubscribe();
});
