import Bottleneck from 'bottleneck';
import PQueue from 'p-queue';
import { concatMap, lastValueFrom, Observable, range, Subject, take, tap, timer } from 'rxjs';
import { createLimiter, paced, pollEach, ticks } from 'tickwork';
import { cpuTime, expectCount, latenessColumns, percentile, sleep } from '../measure.js';

const SENDERS = {
  ticks: (gap, count) => ticks(gap, { first: 0, missed: 'burst' }).pipe(take(count)),
  paced: (gap, count) => range(count).pipe(paced(gap)),
  'concatMap(timer)': (gap, count) => range(count).pipe(concatMap(() => timer(gap))),
  'setTimeout, corrected': (gap, count) =>
    new Observable((subscriber) => {
      const start = performance.now();
      let sent = 0;
      const send = () => {
        while (sent < count && start + sent * gap <= performance.now()) subscriber.next(sent++);
        if (sent === count) subscriber.complete();
        else setTimeout(send, start + sent * gap - performance.now());
      };
      send();
    }),
};

/** Lateness is against the grid that no value is ahead of. Each sender is warmed up by 20 of itself at 1 kHz. */
async function sending(sender, gap) {
  await Promise.all(Array.from({ length: 20 }, () => lastValueFrom(sender(1, 800))));

  const offsets = [];
  const note = () => offsets.push(performance.now() - offsets.length * gap);
  await lastValueFrom(sender(gap, 4000 / gap).pipe(tap(note)));

  const earliest = Math.min(...offsets);
  const tenth = offsets.length / 10;
  const drift = percentile(offsets.slice(-tenth), 50) - percentile(offsets.slice(0, tenth), 50);
  return { ...latenessColumns(offsets.map((offset) => offset - earliest)), 'drift ms': drift };
}

/** Each allows 1,000 starts in 50 ms. */
const LIMITERS = {
  limiter: () => createLimiter({ rate: { count: 1000, per: 50 } }).run,
  'p-queue': () => {
    const queue = new PQueue({ intervalCap: 1000, interval: 50 });
    return (work) => queue.add(work);
  },
  bottleneck: () => {
    const limiter = new Bottleneck({ reservoir: 1000, reservoirRefreshAmount: 1000, reservoirRefreshInterval: 50 });
    return (work) => limiter.schedule(work);
  },
};

/** bottleneck takes minutes over the longer line, so every case ends after this many ms, with the starts made so far. */
const LONGEST_RUN = 15_000;

async function limiting(make, size) {
  const runAll = async (count, patience) => {
    const [run, before] = [make(), cpuTime()];
    let starts = 0;
    await Promise.race([Promise.all(Array.from({ length: count }, () => run(async () => starts++))), sleep(patience)]);
    return { 'CPU µs a start': (cpuTime() - before) / Math.max(starts, 1), starts };
  };

  await runAll(2000, LONGEST_RUN);
  return runAll(size, LONGEST_RUN);
}

async function changingKeys(size) {
  const [lists, keys] = [new Subject(), Array.from({ length: size }, (_, n) => `key-${n}`)];
  let calls = 0;
  pollEach(lists, () => calls++, { every: '1h' }).subscribe();
  lists.next(keys);

  const [changes, passes] = [[], []];
  const time = (list, work) => {
    const start = performance.now();
    work();
    list.push(performance.now() - start);
  };
  for (let change = 0; change < 5; change++) {
    await sleep(1000);
    keys.push(`new-${change}`);
    time(passes, () => new Set(keys));
    time(changes, () => lists.next(keys));
  }

  await sleep(100);
  expectCount(calls, keys.length);
  return { 'ms a change': percentile(changes, 50), 'ms for a Set of the keys': percentile(passes, 50) };
}

export const cases = {};
for (const [rate, gap] of Object.entries({ '50 Hz': 20, '1 kHz': 1 })) {
  for (const [name, sender] of Object.entries(SENDERS)) cases[`${rate} ${name}`] = () => sending(sender, gap);
}
cases['10,000 waiting: limiter'] = () => limiting(LIMITERS.limiter, 10_000);
for (const [name, make] of Object.entries(LIMITERS)) cases[`100,000 waiting: ${name}`] = () => limiting(make, 100_000);
cases['pollEach, 100,000 keys'] = () => changingKeys(100_000);

export function goals(results) {
  const cost = (name) => results[name]['CPU µs a start'];
  const ours = cost('100,000 waiting: limiter');
  const keys = results['pollEach, 100,000 keys'];
  const pacing = (rate) => [
    [`${rate}: paced's drift, ms`, Math.abs(results[`${rate} paced`]['drift ms']), '≤', 0.05],
    [
      `${rate}: paced's p99 ÷ that of ticks`,
      results[`${rate} paced`]['p99 µs'] / results[`${rate} ticks`]['p99 µs'],
      '≤',
      2,
    ],
  ];

  return [
    ...pacing('50 Hz'),
    ...pacing('1 kHz'),
    ["CPU a start ÷ p-queue's", ours / cost('100,000 waiting: p-queue'), '≤', 1],
    ["CPU a start ÷ bottleneck's", ours / cost('100,000 waiting: bottleneck'), '≤', 1],
    ['CPU a start, 100,000 ÷ 10,000', ours / cost('10,000 waiting: limiter'), '≤', 1.5],
    ['a change of keys ÷ making a Set of them', keys['ms a change'] / keys['ms for a Set of the keys'], '≤', 3],
  ];
}
