import { Worker } from 'node:worker_threads';
import { firstValueFrom } from 'rxjs';
import { expect, it } from 'vitest';
import { Dispatcher } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { workerContext } from '../../lib/worker/index.js';
import { startScript } from '../support/child.js';
import { eventually } from '../support/real-time.js';
import { raise, record, unhandledErrors } from '../support/record.js';
import { sharedFlag, startContext } from '../support/workers.js';

it.each([
  ['crashes', ({ context }) => context.observe('crash').subscribe({ error() {} }), /crashed: .*JSON/],
  ['exits', ({ context }) => context.invoke('exit').catch(() => {}), /exited with code 3/],
  ['is terminated', ({ workers }) => workers[0].terminate(), /exited with code 1/],
])('fails all open and later work when the worker %s', async (_, kill, message) => {
  const errors = [];
  const parts = startContext({ onError: (error) => errors.push(error) });
  const { context } = parts;
  const log = record(context.observe('ticks', [1]));
  const call = context.invoke('threadId', [60_000]).catch((error) => error);
  const { outcome } = context.operation('threadId', [60_000]).start();
  await eventually(() => expect(log.values).not.toEqual([]));
  kill(parts);
  const error = await call;
  expect(error).toMatchObject({ code: 'ERR_WORKER_DIED', message: expect.stringMatching(message) });
  expect([await outcome, errors]).toEqual([{ status: 'failed', error }, [error]]);
  await eventually(() => expect(log.error).toBe(error));
  await expect(context.invoke('echo')).rejects.toBe(error);
});

it('fails with the cause when the file cannot be loaded, or no worker can be made', async () => {
  await expect(startContext({}, 'missing.js').context.invoke('echo')).rejects.toThrow(/Cannot find module .*missing/);
  await expect(workerContext(() => raise('no threads')).invoke('echo')).rejects.toMatchObject({ cause: 'no threads' });
  await expect(workerContext(() => 'api.js').invoke('echo')).rejects.toThrow(/must be a Worker; got "api.js"/);
});

it('reports a crash as unhandled when there is no work to fail and no onError', async () => {
  const [errors, { context }, gate] = [unhandledErrors(), startContext({ restart: true }), sharedFlag()];
  await context.invoke('crashWhenTold', [gate]);
  Atomics.store(gate, 0, 1);
  await eventually(() => expect(errors).toMatchObject([{ code: 'ERR_WORKER_DIED', cause: { name: 'SyntaxError' } }]));
  expect(await context.invoke('echo', [1])).toBe(1);
});

it('takes a restart option that is undefined as left out', async () => {
  const [scheduler, restart] = [new VirtualScheduler(), { count: undefined, delay: undefined, factor: 1, jitter: 0 }];
  let starts = 0;
  const context = workerContext(() => raise(++starts), { restart, scheduler });
  for (let round = 0; round < 6; round++) {
    context.invoke('echo').catch(() => {});
    scheduler.advance(100);
  }
  expect(starts).toBeGreaterThanOrEqual(6);
});

it('restarts with a backoff that grows, and that a steady worker resets', async () => {
  const scheduler = new VirtualScheduler();
  const { context, workers } = startContext({ restart: { jitter: 0 }, scheduler });
  for (const [life, wait] of [
    [0, 100],
    [0, 200],
    [10_000, 100],
  ]) {
    scheduler.advance(life);
    await expect(context.invoke('exit')).rejects.toThrow(/code 3/);
    expect(scheduler.pending).toBe(0);
    const [count, result] = [workers.length, context.invoke('echo', [1])];
    scheduler.advance(wait - 1);
    expect(workers).toHaveLength(count);
    scheduler.advance(1);
    expect(await result).toBe(1);
  }
});

it('gives work to the least busy thread, and starts one only when the others are busy', async () => {
  const { context, workers } = startContext({ size: 3 });
  const first = await context.invoke('threadId', [0]);
  expect([await context.invoke('threadId', [0]), workers.length]).toEqual([first, 1]);
  const ids = await Promise.all(Array.from({ length: 6 }, () => context.invoke('threadId', [1])));
  expect(workers.map(({ threadId }) => ids.filter((id) => id === threadId).length)).toEqual([2, 2, 2]);
});

it('goes on with the threads that are left', async () => {
  const { context } = startContext({ size: 2 });
  await expect(context.invoke('exit')).rejects.toThrow(/code 3/);
  expect(await Promise.all([1, 2].map((n) => context.invoke('echo', [n])))).toEqual([1, 2]);
});

it('lets open work finish in a drain, and takes no more', async () => {
  const { context, workers } = startContext();
  const result = context.invoke('threadId', [20]);
  const closed = context.close({ drain: true });
  await expect(context.invoke('echo')).rejects.toMatchObject({ code: 'ERR_CLOSED' });
  await closed;
  expect([await result, workers[0].threadId]).toEqual([expect.any(Number), -1]);
});

it('completes streams, rejects invokes and cancels operations on close', async () => {
  const { context } = startContext();
  const log = record(context.observe('ticks', [1]));
  await eventually(() => expect(log.values).not.toEqual([]));
  const job = context.operation('spin').start();
  const call = context.invoke('echo').catch((error) => error.code);
  await firstValueFrom(job.progress);
  const delivered = log.values.length;
  await context.close();
  expect([await job.outcome, await call]).toEqual([{ status: 'cancelled' }, 'ERR_CLOSED']);
  expect([log.ended, log.values.length]).toEqual(['complete', delivered]);
});

it('terminates a worker that ignores the close', async () => {
  const { context, workers } = startContext();
  await context.invoke('echo');
  const job = context.operation('hang').start();
  await context.close();
  expect([await job.outcome, workers[0].threadId]).toEqual([{ status: 'cancelled' }, -1]);
});

it('delivers nothing after close, from a stream that has ended or an operation that goes on reporting', async () => {
  const [{ context }, scheduler] = [startContext(), new Dispatcher()];
  let dropped = 0;
  const options = { scheduler, onDrop: (count) => (dropped += count) };
  scheduler.pause();
  const [ended, running] = [context.operation('started', [], options), context.operation('spin', [3], options)];
  const logs = [context.observe('range', [5], options), ended.progress, running.progress].map((it) => record(it));
  ended.start();
  await context.invoke('started');
  running.start();
  await eventually(() => expect(running.reports.size).toBeGreaterThan(0));
  await context.close();
  scheduler.resume();
  await eventually(() => expect(logs).toMatchObject(Array(3).fill({ values: [], ended: 'complete' })));
  expect(dropped).toBe(5 + 1 + 3);
});

it('closes, and fails calls that wait for a restart, when its scheduler has closed first', async () => {
  const scheduler = new Dispatcher();
  const [hung, resting] = [startContext({ scheduler }), startContext({ scheduler, restart: { delay: '1h' } })];
  await hung.context.invoke('echo');
  const calls = [hung.context.invoke('hang').catch((error) => error.code)];
  await expect(resting.context.invoke('exit')).rejects.toThrow(/code 3/);
  calls.push(resting.context.invoke('echo').catch((error) => error.code));
  await scheduler.close();
  await hung.context.close();
  expect([await Promise.all(calls), hung.workers[0].threadId]).toEqual([['ERR_CLOSED', 'ERR_CLOSED'], -1]);
});

it('closes with very many calls open', async () => {
  const { context } = startContext();
  await context.invoke('echo');
  const calls = Array.from({ length: 60_000 }, () => context.invoke('never').catch((error) => error.code));
  await context.close();
  expect(new Set(await Promise.all(calls))).toEqual(new Set(['ERR_CLOSED']));
});

it('lets the process exit once nobody waits, even for a promise that never settles', async () => {
  const run = startScript(`
    import { Worker } from 'node:worker_threads';
    import { workerContext } from 'tickwork/worker';
    const context = workerContext(() => new Worker('./spec/worker/fixtures/api.js', { execArgv: [] }));
    const [subscription, controller] = [context.observe('never').subscribe(), new AbortController()];
    context.invoke('never', [], { signal: controller.signal }).catch(() => {});
    console.log(await context.invoke('threadId', [20]).then(() => 'answered'));
    subscription.unsubscribe();
    controller.abort();`);
  expect([await run.ended, run.stdout, run.stderr]).toEqual([0, 'answered\n', '']);
});

it('says so when a worker ends without calling expose', async () => {
  const context = workerContext(() => new Worker('', { eval: true }));
  await expect(context.invoke('anything')).rejects.toThrow('The worker exited with code 0 before it called expose');
});
