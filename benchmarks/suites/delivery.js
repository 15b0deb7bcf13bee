import { asyncScheduler, count, lastValueFrom, observeOn, range } from 'rxjs';
import { coarseScheduler, Dispatcher, deliverOn } from 'tickwork';
import { expectCount, timed } from '../measure.js';

/** The longest turn is taken from when the producer's own loop has ended, since nothing can interrupt that. */
async function burst(size, operator) {
  let [last, longest, running] = [0, 0, true];
  const turn = () => {
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
    if (running) setImmediate(turn);
  };
  const ms = await timed(async () => {
    const counted = lastValueFrom(range(0, size).pipe(operator, count()));
    last = performance.now();
    setImmediate(turn);
    expectCount(await counted, size);
  });
  running = false;
  turn();
  return { ms, 'longest turn ms': longest };
}

export const cases = {
  '100,000 observeOn': () => burst(100_000, observeOn(asyncScheduler)),
  '100,000 deliverOn': () => burst(100_000, deliverOn(coarseScheduler)),
  '1,000,000 deliverOn': () => burst(1_000_000, deliverOn(coarseScheduler)),
  '1,000,000 deliverOn a Dispatcher': () => burst(1_000_000, deliverOn(new Dispatcher())),
};

export function goals(results) {
  const [stock, ours, million] = Object.values(results);
  return [
    ['times faster than observeOn', stock.ms / ours.ms, '≥', 100],
    ['time, 1,000,000 ÷ 100,000', million.ms / ours.ms, '≤', 12],
    ['longest turn, ms', Math.max(ours['longest turn ms'], million['longest turn ms']), '≤', 5],
  ];
}
