import { asyncScheduler, firstValueFrom, interval, lastValueFrom, map, queueScheduler, take, toArray } from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { after, preciseScheduler, ticks } from '../../lib/index.js';
import { record } from '../support/record.js';

const testScheduler = () => new TestScheduler((actual, expected) => expect(actual).toEqual(expected));
const index = map((tick) => `${tick.index}`);

describe('TestScheduler', () => {
  it('drives the defaults inside run, with nothing passed', () => {
    testScheduler().run(({ expectObservable }) => {
      expectObservable(ticks(3).pipe(index, take(3))).toBe('---0--1--(2|)');
      expectObservable(after('1 min').pipe(index)).toBe('1m (0|)');
      expectObservable(interval(2, preciseScheduler).pipe(map(String)), '^----!').toBe('--0-1');
    });
  });

  it('takes 20,000 ticks when passed, and then an unsubscribe', () => {
    const scheduler = testScheduler();
    scheduler.maxFrames = 20_000;
    const log = record(ticks(1, { scheduler }));
    scheduler.flush();
    log.stop();
    expect([log.values.length, scheduler.actions.length]).toEqual([20_000, 0]);
  });

  it('misses none of a fractional period', () => {
    const scheduler = testScheduler();
    const log = record(ticks(0.1, { scheduler }).pipe(take(1000)));
    scheduler.flush();
    expect(log.values.at(-1)).toEqual({ index: 999, due: 100, time: 100, lateness: 0, missed: 0 });
  });
});

describe("RxJS's real schedulers", () => {
  it.each([
    ['asyncScheduler', asyncScheduler],
    ['queueScheduler', queueScheduler],
  ])('deliver no tick early on %s', async (_, scheduler) => {
    const stamped = ticks(1.5, { first: 0, scheduler }).pipe(map(({ due }) => Date.now() - due));
    const lateness = await lastValueFrom(stamped.pipe(take(50), toArray()));
    expect(Math.min(...lateness)).toBeGreaterThanOrEqual(0);
  });
});

describe('fake timers', () => {
  afterEach(() => vi.useRealTimers());

  it('give ten ticks of period 100 in 1000', () => {
    vi.useFakeTimers({ now: 5000 });
    const log = record(ticks(100));
    vi.advanceTimersByTime(1000);
    expect(log.values.map((tick) => tick.time)).toEqual([5100, 5200, 5300, 5400, 5500, 5600, 5700, 5800, 5900, 6000]);
    log.stop();
    expect(vi.getTimerCount()).toBe(0);
  });

  it('give every tick of a period under a millisecond', () => {
    vi.useFakeTimers();
    const log = record(ticks('250us'));
    vi.advanceTimersByTime(10);
    expect(log.values).toHaveLength(40);
  });

  it('leave ticks unmoved when the system time is set', () => {
    vi.useFakeTimers({ now: 0 });
    const log = record(ticks(100));
    vi.setSystemTime(30_000);
    vi.advanceTimersByTime(200);
    expect(log.values.map((tick) => tick.time)).toEqual([100, 200]);
  });

  it('serve new work after all timers were cleared', () => {
    vi.useFakeTimers();
    record(after(10));
    vi.clearAllTimers();
    const log = record(after(20));
    vi.advanceTimersByTime(20);
    expect(log.ended).toBe('complete');
  });

  it('are followed when only setTimeout is faked', () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const log = record(ticks(100));
    vi.advanceTimersByTime(1000);
    expect(log.values).toHaveLength(10);
  });

  it.each([['Date'], ['performance'], ['hrtime'], ['setImmediate'], ['setInterval']])(
    'do not hang real timers when only %s is faked',
    async (name) => {
      vi.useFakeTimers({ toFake: [name] });
      expect(await lastValueFrom(ticks(1).pipe(take(5), toArray()))).toHaveLength(5);
    },
  );

  it('do not hang on a loop with no delay', () => {
    vi.useFakeTimers();
    const log = record(interval(0, preciseScheduler));
    vi.advanceTimersByTime(2);
    expect(log.values.length).toBeGreaterThan(0);
  });

  it('may be installed before the import, and removed after it', async () => {
    vi.useFakeTimers();
    vi.resetModules();
    const fresh = await import('../../lib/index.js');
    const log = record(fresh.after(50));
    vi.advanceTimersByTime(50);
    expect(log.ended).toBe('complete');
    vi.useRealTimers();
    expect((await firstValueFrom(fresh.after(5))).lateness).toBeGreaterThanOrEqual(0);
  });
});
