import { interval, switchMap, take, VirtualTimeScheduler } from 'rxjs';
import { explore, marbles, VirtualScheduler } from 'tickwork/testing';
import { expectCount, timed } from '../measure.js';

/** `run` calls `subscribe` with a scheduler, and then moves time to the end. Smaller runs warm it up first. */
async function intervals(size, run) {
  const once = async (count) => {
    let seen = 0;
    const subscribe = (scheduler) => {
      for (let n = 0; n < count; n++)
        interval(1 + (n % 100), scheduler)
          .pipe(take(5))
          .subscribe(() => seen++);
      return scheduler;
    };
    const ms = await timed(() => run(subscribe));
    expectCount(seen, count * 5);
    return { ms };
  };
  for (const end = performance.now() + 1500; performance.now() < end; ) await once(2000);
  return once(size);
}

const ours = (subscribe) => subscribe(new VirtualScheduler()).advance(500);

async function searchBox({ events, later, record }) {
  const within = { within: '100ms' };
  const seen = await record(events(['a', 'ab', 'abc'], within).pipe(switchMap((query) => later(query.length, within))));
  expectCount(seen.at(-1), 3);
}

/** A test runs once, so only fast-check is loaded beforehand. */
async function exploring() {
  await import('fast-check');
  return { ms: await timed(() => explore(searchBox, { runs: 200 })) };
}

export const cases = {
  '10,000 on VirtualTimeScheduler': () =>
    intervals(10_000, (subscribe) => subscribe(new VirtualTimeScheduler()).flush()),
  '10,000 on VirtualScheduler': () => intervals(10_000, ours),
  '100,000 on VirtualScheduler': () => intervals(100_000, ours),
  '10,000 in marbles': () => intervals(10_000, (subscribe) => marbles(() => subscribe())),
  '200 runs of explore': exploring,
};

export function goals(results) {
  const [stock, some, many, inMarbles, explored] = Object.values(results);
  return [
    ['times faster than VirtualTimeScheduler', stock.ms / some.ms, '≥', 100],
    ['time, 100,000 ÷ 10,000', many.ms / some.ms, '≤', 15],
    ['time in marbles ÷ on the bare scheduler', inMarbles.ms / some.ms, '≤', 2],
    ['200 runs of explore, ms', explored.ms, '≤', 200],
  ];
}
