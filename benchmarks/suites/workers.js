import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import { count, lastValueFrom, map, range, skip, take, toArray } from 'rxjs';
import { createScheduler, ticks } from 'tickwork';
import { expose, workerContext } from 'tickwork/worker';
import { busy, expectCount, latenessColumns, timed } from '../measure.js';

const MAKERS = { numbers: (n) => n, objects: (n) => ({ index: n, time: n / 3, name: 'sample' }) };
const SIZE = 500_000;

/** Every deadline gets a tick, so that none escapes being judged. The first 5 s are the warm-up. */
const latenessOfTicks = (precision) =>
  ticks(1, { missed: 'burst', scheduler: createScheduler({ precision }) }).pipe(map(({ lateness }) => lateness));
const judged = async (source) => latenessColumns(await lastValueFrom(source.pipe(skip(5000), take(4000), toArray())));

if (!isMainThread) {
  expose({ ready() {}, busy, ticks: latenessOfTicks, stream: (kind) => range(0, SIZE).pipe(map(MAKERS[kind])) });
  parentPort.on(
    'message',
    (kind) => MAKERS[kind] && range(0, SIZE).subscribe((n) => parentPort.postMessage(MAKERS[kind](n))),
  );
}

async function startWorker() {
  const worker = new Worker(new URL(import.meta.url), { execArgv: [] });
  const context = workerContext(() => worker);
  await context.invoke('ready');
  return { worker, context };
}

function whileHalfBusy(source) {
  setInterval(busy, 100, 50);
  return judged(source);
}

/** Every case is run for at least a second to warm up, and for another to be measured. */
async function rate(work, size = SIZE) {
  const repeat = async () => {
    let [runs, ms] = [0, 0];
    for (; ms < 1000; runs++) ms += await timed(work);
    return { 'thousands a second': (size * runs) / ms };
  };
  await repeat();
  return repeat();
}

async function oneByOne(kind) {
  const { worker } = await startWorker();
  const receiveAll = (resolve) => {
    let left = SIZE;
    worker
      .removeAllListeners('message')
      .on('message', () => --left === 0 && resolve())
      .ref();
    worker.postMessage(kind);
  };
  return rate(() => new Promise(receiveAll));
}

async function observed(kind) {
  const { context } = await startWorker();
  return rate(async () => expectCount(await lastValueFrom(context.observe('stream', [kind]).pipe(count())), SIZE));
}

function startPool(size) {
  return workerContext(() => new Worker(new URL(import.meta.url), { execArgv: [] }), { size });
}

const invokeMany = (context, count) => Promise.all(Array.from({ length: count }, () => context.invoke('ready')));

async function invoked(size) {
  const context = startPool(size);
  return rate(() => invokeMany(context, 5000), 5000);
}

async function besideBlockedWorker() {
  const context = startPool(2);
  await invokeMany(context, 2);
  const long = context.invoke('busy', [2000]);
  const ms = await timed(() => invokeMany(context, 10));
  await long;
  return { 'ms for all': ms };
}

export const cases = {
  'ticks on the busy main thread': () => whileHalfBusy(latenessOfTicks()),
  'ticks on a worker': async () => whileHalfBusy((await startWorker()).context.observe('ticks')),
  'dedicated ticks on a worker': async () =>
    whileHalfBusy((await startWorker()).context.observe('ticks', ['dedicated'])),
  'numbers, a postMessage each': () => oneByOne('numbers'),
  'numbers, observe': () => observed('numbers'),
  'objects, a postMessage each': () => oneByOne('objects'),
  'objects, observe': () => observed('objects'),
  'invokes, one worker': () => invoked(1),
  'invokes, a pool of two': () => invoked(2),
  'ten calls beside a worker blocked for 2 s': besideBlockedWorker,
};

export function goals(results, rounds) {
  const worstTail = Math.max(...rounds.get('ticks on a worker').map((round) => round['p99 µs']));
  const gain = (kind) =>
    results[`${kind}, observe`]['thousands a second'] / results[`${kind}, a postMessage each`]['thousands a second'];
  return [
    ["a worker's p99 at dedicated, µs", results['dedicated ticks on a worker']['p99 µs'], '≤', 1000],
    ["a worker's p99 at precise in its worst round, µs", worstTail, '≤', 500],
    ['numbers: times faster than postMessage', gain('numbers'), '≥', 10],
    ['objects: times faster than postMessage', gain('objects'), '≥', 1],
    [
      'ten calls beside a blocked worker, ms',
      results['ten calls beside a worker blocked for 2 s']['ms for all'],
      '≤',
      200,
    ],
  ];
}
