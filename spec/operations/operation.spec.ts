import { expect, it } from 'vitest';
import { Dispatcher, operation, ticks } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { eventually, sleep, turn } from '../support/real-time.js';
import { raise, record, unhandledErrors } from '../support/record.js';

it('shows every event of work that finishes at once, on its scheduler, progress first', async () => {
  const [scheduler, seen] = [new Dispatcher(), []];
  let reportLate = () => {};
  const job = operation(
    ({ report }) => {
      report(1);
      report(2);
      reportLate = report;
      return 'done';
    },
    { scheduler },
  );
  job.progress.subscribe({ next: (n) => seen.push(n, scheduler.isCurrent()), complete: () => seen.push('complete') });
  const outcome = job.outcome.then((it) => seen.push(it));
  expect([job.state, job.start().state, seen]).toEqual(['idle', 'completed', []]);
  reportLate(3);
  await outcome;
  expect(seen).toEqual([1, true, 2, true, 'complete', { status: 'completed', value: 'done' }]);
});

it('holds the outcome while its dispatcher is paused, and still settles if that closes', async () => {
  const [scheduler, seen] = [new Dispatcher(), []];
  scheduler.pause();
  const job = operation(({ report }) => report(1) ?? 7, { scheduler }).start();
  const progress = record(job.progress);
  job.outcome.then((it) => seen.push(it));
  await sleep(5);
  expect(seen).toEqual([]);
  scheduler.close();
  expect([await job.outcome, progress.values]).toEqual([{ status: 'completed', value: 7 }, []]);
});

it('refuses a second start, and leaves the first run alone', async () => {
  let runs = 0;
  const job = operation(async () => ++runs).start();
  expect(() => job.start()).toThrow(expect.objectContaining({ code: 'ERR_BUSY' }));
  expect(await job.outcome).toEqual({ status: 'completed', value: 1 });
  expect(() => job.start()).toThrow(/already completed/);
});

it('never runs if it is cancelled first', async () => {
  const job = operation(() => raise('ran'));
  job.cancel();
  expect([job.start().state, await job.outcome]).toEqual(['cancelled', { status: 'cancelled' }]);
});

it.each([
  ['does not notice', 'completed', () => 1],
  ['reads the flag and returns', 'cancelled', (signal) => signal.aborted],
  ['throws the abort', 'cancelled', (signal) => signal.throwIfAborted()],
  ["is stopped in one of Node's functions", 'cancelled', (signal) => sleep(60_000, 0, { signal })],
  ['fails while it cleans up', 'failed', (signal) => signal.aborted && raise(new Error('disk'))],
])('when cancelled work %s, has %s', async (_, status, finish) => {
  const job = operation(({ signal }) => turn().then(() => finish(signal))).start();
  job.cancel();
  expect(job.state).toBe('cancelling');
  expect([(await job.outcome).status, job.state]).toEqual([status, status]);
});

it('has failed if it throws an abort that is not its own', async () => {
  const { outcome } = operation(() => AbortSignal.abort().throwIfAborted()).start();
  expect(await outcome).toMatchObject({ status: 'failed', error: { name: 'AbortError' } });
});

it('reports a failure that nobody looks at, and only that', async () => {
  const errors = unhandledErrors();
  await operation(() => raise('seen')).start().outcome;
  operation(() => raise('unseen')).start();
  await eventually(() => expect(errors).toEqual(['unseen']));
});

it.each([
  [{ overflow: 'latest' }, { values: [3], ended: 'complete' }],
  [{ capacity: 2 }, { values: [1, 2], error: { code: 'ERR_OVERFLOW' } }],
])('bounds progress by %o, and still gives the outcome', async (options, expected) => {
  const scheduler = new VirtualScheduler();
  const job = operation(({ report }) => [1, 2, 3].map(report).length, { scheduler, ...options });
  const progress = record(job.progress);
  job.start();
  scheduler.advance(0);
  expect(progress).toMatchObject(expected);
  expect([await job.outcome, scheduler.pending]).toEqual([{ status: 'completed', value: 3 }, 0]);
});

it('fails work that returns an Observable, which would never have run', async () => {
  const { status, error } = await operation(() => ticks(1)).start().outcome;
  expect([status, error.message]).toEqual(['failed', expect.stringMatching(/returned an Observable.*waitFor/)]);
});
