import { AsyncLocalStorage } from 'node:async_hooks';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createLimiter, poll } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { abortListeners, watch } from '../support/promises.js';
import { block } from '../support/real-time.js';
import { raise, record } from '../support/record.js';
import { stubborn } from '../support/stubborn.js';

function setUp(options) {
  const scheduler = new VirtualScheduler();
  const limiter = createLimiter({ ...options, scheduler });
  const starts = [];
  const note = (name) => void starts.push(`${name}@${scheduler.now()}`);
  const follow = (name, probe = (_context) => {}, every = '1h') =>
    record(poll((context) => note(name) ?? probe(context), { every, limiter, scheduler, retry: { jitter: 0 } }));
  return { scheduler, limiter, note, follow, starts: () => starts.join(' ') };
}

const overfull = (times, count, per) => times.filter((time, n) => n >= count && time - times[n - count] < per);

describe('a limiter with a rate', () => {
  it('starts pollers and plain calls from one budget, in the order in which they came', async () => {
    const { scheduler, limiter, note, follow, starts } = setUp({ rate: { count: 2, per: 100 } });
    for (const name of 'abc') follow(name);
    scheduler.advance(10);
    for (const name of 'de') limiter.run(() => note(name));
    expect(limiter.waiting).toBe(3);

    await scheduler.advanceAsync(300);
    expect(starts().split(' ').sort().join(' ')).toBe('a@0 b@0 c@100 d@100 e@200');
  });

  it('holds no timer while nobody waits', async () => {
    const { scheduler, limiter } = setUp({ rate: { count: 1, per: '1h' } });
    await limiter.run(() => {});
    limiter.holdOff('2h');
    expect(scheduler.pending).toBe(0);

    const controller = new AbortController();
    const waiting = limiter.run(() => raise('it ran'), { signal: controller.signal });
    expect(scheduler.pending).toBe(1);
    controller.abort('enough');
    await expect(waiting).rejects.toBe('enough');
    expect([scheduler.pending, limiter.waiting, abortListeners(controller.signal)]).toEqual([0, 0, 0]);
  });

  it("holds all its pollers for one's hold-off, even those let in already, and they come back within the rate", () => {
    const { scheduler, follow, starts } = setUp({ rate: { count: 2, per: 100 } });
    for (const name of 'ab') follow(name);
    follow('c', ({ holdOff }) => holdOff(900));
    for (const name of 'defg') follow(name);
    scheduler.advance(2000);
    expect(starts()).toBe('a@0 b@0 c@100 d@1000 e@1000 f@1100 g@1100');
  });

  it('never has more starts in a window than its count, and starves nobody, whatever the stalls', async () => {
    const moves = fc.array(fc.tuple(fc.constantFrom('advance', 'stall', 'run', 'poll', 'hold'), fc.nat(150)));
    const small = fc.integer({ min: 1, max: 4 });
    await fc.assert(
      fc.asyncProperty(small, fc.constantFrom(1, 3, Infinity), moves, async (count, concurrency, script) => {
        const { scheduler, limiter } = setUp({ concurrency, rate: { count, per: 100 } });
        const calls = stubborn(scheduler, (ms) => ms % 30);
        const logs = [];
        for (const [move, ms] of script) {
          const probe = () => calls.probe({ index: ms });
          if (move === 'advance') await scheduler.advanceAsync(ms);
          else if (move === 'stall') scheduler.stall(ms);
          else if (move === 'hold') limiter.holdOff(ms);
          else if (move === 'run') logs.push(watch(limiter.run(probe)));
          else logs.push(record(poll(probe, { every: ms + 1, limiter, scheduler })));
        }
        await scheduler.advanceAsync(3000);

        expect(overfull(calls.starts, count, 100)).toEqual([]);
        expect(calls.most).toBeLessThanOrEqual(concurrency);
        expect(logs.filter(({ status, values }) => status === 'pending' || values?.length === 0)).toEqual([]);
        for (const log of logs) log.stop?.();
      }),
    );
  });

  it('keeps to its rate on the real clock, through a blocked thread', async () => {
    const limiter = createLimiter({ rate: { count: 3, per: 20 } });
    const times = [];
    const work = () => times.push(performance.now()) === 5 && block(70);
    await Promise.all(Array.from({ length: 30 }, () => limiter.run(work)));
    expect([times.length, overfull(times, 3, 20)]).toEqual([30, []]);
  });
});

describe('a limiter without a rate', () => {
  it("does not pass on a poller's hold-off, but obeys its own", () => {
    const { scheduler, limiter, follow, starts } = setUp({ concurrency: 1 });
    follow('a', ({ holdOff }) => holdOff('1 min'));
    follow('b');
    scheduler.advance(10);
    limiter.holdOff(new Date(500));
    follow('c');
    scheduler.advance(1000);
    expect(starts()).toBe('a@0 b@0 c@500');
  });
});

describe('limiter.run', () => {
  it("gives its work's result or throw, in the caller's context", async () => {
    const [limiter, storage] = [createLimiter({ concurrency: 1 }), new AsyncLocalStorage()];
    const runs = [1, 2].map((n) => storage.run(n, () => limiter.run(() => storage.getStore())));
    await expect(limiter.run(() => raise('mine'))).rejects.toBe('mine');
    expect([await Promise.all(runs), limiter.active]).toEqual([[1, 2], 0]);
  });

  it('rejects at an abort, and keeps the place until the work has settled', async () => {
    const { scheduler, limiter } = setUp({ concurrency: 1 });
    const [calls, controller] = [stubborn(scheduler, 500), new AbortController()];
    const aborted = watch(limiter.run(calls.probe, { signal: controller.signal }), scheduler);
    limiter.run(calls.probe);
    scheduler.schedule(() => controller.abort('why'), 100);
    await scheduler.advanceAsync(2000);

    expect([aborted.error, aborted.at, calls.starts, scheduler.pending]).toEqual(['why', 100, [0, 500], 0]);
  });
});
