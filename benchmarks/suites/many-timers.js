import { interval } from 'rxjs';
import { ticks } from 'tickwork';
import { cpuTime, liveBytes, sleep, stagger } from '../measure.js';

/** Periods of 1 to 2 s in whole milliseconds, which suits Node's timers: it keeps one list for each length. */
async function many(count, source) {
  let seen = 0;
  const note = () => seen++;
  const before = liveBytes();
  await stagger(count, (n) => source(1000 + ((n * 7919) % 1000)).subscribe(note));
  const bytes = (liveBytes() - before) / count;
  await sleep(3000);
  const [cpu, first] = [cpuTime(), seen];
  await sleep(4000);
  return {
    'CPU µs a tick': (cpuTime() - cpu) / (seen - first),
    'ticks a second': (seen - first) / 4,
    'bytes a timer': bytes,
  };
}

export const cases = {
  '100,000 RxJS interval': () => many(100_000, (period) => interval(period)),
  '100,000 ticks': () => many(100_000, (period) => ticks(period)),
  '1,000,000 ticks': () => many(1_000_000, (period) => ticks(period)),
};

export function goals(results) {
  const [stock, ours, million] = Object.values(results);
  return [
    ["CPU a tick ÷ RxJS's", ours['CPU µs a tick'] / stock['CPU µs a tick'], '≤', 0.5],
    ["heap a timer ÷ RxJS's", ours['bytes a timer'] / stock['bytes a timer'], '≤', 1],
    ['CPU a tick, 1,000,000 ÷ 100,000', million['CPU µs a tick'] / ours['CPU µs a tick'], '≤', 2],
  ];
}
