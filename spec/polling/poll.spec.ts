import { BehaviorSubject, EMPTY, NEVER, of, range, Subject, take, throwError } from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { describe, expect, it, vi } from 'vitest';
import { poll, TimeoutError } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { PROBES, startPoller } from '../support/poller.js';
import { raise, record } from '../support/record.js';

describe.each(Object.keys(PROBES))('polling with a %s probe', (kind) => {
  it.each([
    [{}, [0, 300, 600]],
    [{ pace: 'delay' }, [0, 350, 700]],
    [{ overlap: 'queue' }, [0, 250, 500]],
    [{ every: () => 100 }, [0, 300, 600]],
    [{ every: () => 100, overlap: 'queue' }, [0, 250, 500]],
    [{ every: 250 }, [0, 250, 500]],
    [{ every: 400, first: 5 }, [5, 405]],
  ])('paces calls of 250 under %j', async (options, starts) => {
    const poller = startPoller({ every: 100, ...options }, { kind, takes: 250 });
    await poller.scheduler.advanceAsync(700);
    expect(poller.starts().filter((time) => time <= 700)).toEqual(starts);
  });

  it('backs off, and restarts the grid from the call that succeeds', async () => {
    const poller = startPoller({ every: 1000, retry: { delay: 2000, jitter: 0 } }, { kind, fails: [1, 2, 5] });
    await poller.scheduler.advanceAsync(11_000);
    expect(poller.starts()).toEqual([0, 1000, 3000, 7000, 8000, 9000, 11_000]);
    expect(poller.events('failure').map(({ failures, retryIn }) => [failures, retryIn])).toEqual([
      [1, 2000],
      [2, 4000],
      [1, 2000],
    ]);
  });

  it('errors with the last failure once the count is used up', async () => {
    const poller = startPoller({ every: 10, retry: { random: () => 0.5 } }, { kind, fails: [0, 1, 2, 3] });
    await poller.scheduler.advanceAsync('1 min');
    expect(poller.starts()).toEqual([0, 1000, 3000, 7000]);
    expect(poller.log.values.at(-1)).toMatchObject({ type: 'failure', failures: 4, retryIn: undefined });
    expect(poller.log.error).toBe('failure 3');
  });

  it('emits the value that ends it, then completes', async () => {
    const gives = (n) => ['running', 'running', 'done'][n];
    const poller = startPoller({ every: 10, until: (state) => state === 'done' }, { kind, gives });
    await poller.scheduler.advanceAsync(100);
    expect([poller.values(), poller.log.ended]).toEqual([['running', 'running', 'done'], 'complete']);
    expect(poller.scheduler.pending).toBe(0);
  });
});

describe('poll', () => {
  it('can be drawn inside TestScheduler.run', () => {
    new TestScheduler((actual, expected) => expect(actual).toEqual(expected)).run(({ cold, expectObservable }) => {
      expectObservable(
        poll(() => cold('--(x|)'), { every: 5 }),
        '^ 12ms !',
      ).toBe('--x----x----x');
    });
  });

  it('takes an array, a string and undefined as one value each, and passes on the previous one', () => {
    const scheduler = new VirtualScheduler();
    const probe = vi.fn(({ index }) => [[1, 2], 'ab', undefined][index]);
    const log = record(poll(probe, { every: 1, scheduler }));
    expect(probe).not.toHaveBeenCalled();
    scheduler.advance(2);
    expect(log.values).toEqual([[1, 2], 'ab', undefined]);
    expect(probe.mock.calls.map(([{ previous }]) => previous)).toEqual([undefined, [1, 2], 'ab']);
  });

  it('emits every value of an Observable, and stops an endless one at until', () => {
    const scheduler = new VirtualScheduler();
    const probe = ({ index }) => [of('a', 'b'), EMPTY, range(0, Infinity)][index];
    const log = record(poll(probe, { every: 1, until: (value) => value === 1, scheduler }));
    scheduler.advance(5);
    expect([log.values, log.ended]).toEqual([['a', 'b', 0, 1], 'complete']);
  });

  it('computes each interval from the last value', () => {
    const poller = startPoller({ every: (last) => `${last + 1}s` }, { takes: 10 });
    poller.scheduler.advance('6s');
    expect(poller.starts()).toEqual([0, 1000, 3000, 6000]);
  });

  it('waits a second while a computed interval has no value to go by', () => {
    const scheduler = new VirtualScheduler();
    const probe = vi.fn(() => EMPTY);
    record(poll(probe, { every: (last) => last.wait, scheduler }));
    scheduler.advance(1999);
    expect(probe).toHaveBeenCalledTimes(2);
  });

  it('counts the deadlines that a call or a stall overran', () => {
    const poller = startPoller({ every: 100 }, { takes: (n) => (n === 0 ? 250 : 0) });
    poller.scheduler.advance(210);
    expect(poller.skipped('overlap')).toBe(2);
    poller.scheduler.advance(100);
    poller.scheduler.stall(340);
    poller.scheduler.advance(50);
    expect([poller.starts(), poller.skipped('late')]).toEqual([[0, 300, 650, 700], 2]);
  });

  it('drops what a superseded call gives or throws later', async () => {
    const script = { kind: 'promise', takes: (n) => (n < 2 ? 150 : 10), fails: [1] };
    const poller = startPoller({ every: 100, overlap: 'restart' }, script);
    await poller.scheduler.advanceAsync(290);
    expect([poller.starts(), poller.values(), poller.events('failure')]).toEqual([[0, 100, 200], [2], []]);
    expect([poller.signals.map(({ aborted }) => aborted), poller.skipped('superseded')]).toEqual([
      [true, true, false],
      2,
    ]);
  });

  it('aborts a call that hangs, reports it and goes on', () => {
    const poller = startPoller({ every: 100, timeout: 500, retry: { jitter: 0 } }, { takes: (n) => (n ? 500 : 1e9) });
    poller.scheduler.advance(499);
    expect(poller.signals[0].aborted).toBe(false);
    poller.scheduler.advance(1);
    expect(poller.signals[0].reason).toBeInstanceOf(TimeoutError);
    expect(poller.events('failure')).toMatchObject([{ time: 500, error: { code: 'ERR_TIMEOUT', timeout: 500 } }]);
    poller.scheduler.advance(1500);
    expect(poller.values()).toEqual([1]);
  });

  it('aborts the running call on unsubscribe, even if the signal is read later', () => {
    const scheduler = new VirtualScheduler();
    const probe = vi.fn(() => NEVER);
    const log = record(poll(probe, { every: 10, timeout: 50, scheduler }));
    scheduler.advance(1);
    log.stop();
    expect([probe.mock.calls[0][0].signal.aborted, scheduler.pending]).toEqual([true, 0]);
  });

  it('leaves the signal of a finished call alone', () => {
    const scheduler = new VirtualScheduler();
    const log = record(poll(({ signal }) => signal, { every: 10, scheduler }).pipe(take(1)));
    scheduler.advance(0);
    expect(log.values[0].aborted).toBe(false);
  });

  it('holds back values that equal the last one emitted', () => {
    const structural = startPoller({ every: 1, distinct: true }, { gives: (n) => ({ list: [n >> 1] }) });
    const near = startPoller({ every: 1, distinct: (a, b) => b - a < 3, until: (n) => n === 4 });
    for (const { scheduler } of [structural, near]) scheduler.advance(4);
    expect(structural.values()).toEqual([{ list: [0] }, { list: [1] }, { list: [2] }]);
    expect([structural.skipped('unchanged'), near.values()]).toEqual([2, [0, 3, 4]]);
  });

  it.each([
    [{ retry: false }, 'failure 2'],
    [{ retry: { when: () => false } }, 'failure 2'],
    [{ retry: { when: () => raise('when') } }, 'when'],
    [{ until: () => raise('until') }, 'until'],
    [{ distinct: () => raise('distinct') }, 'distinct'],
    [{ every: () => raise('every') }, 'every'],
    [{ every: () => 'often' }, expect.any(RangeError)],
    [{ enabled: throwError(() => 'enabled') }, 'enabled'],
    [{ refresh: throwError(() => 'refresh') }, 'refresh'],
  ])('errors, and leaves no timer, under %o', (options, error) => {
    const poller = startPoller({ every: 10, ...options }, { fails: [2] });
    poller.scheduler.advance(20);
    expect([poller.log.error, poller.scheduler.pending]).toEqual([error, 0]);
  });

  it.each([
    [{ random: () => 0, max: '5s' }, [800, 1600, 3200, 4000]],
    [{ random: () => 1, max: '5s' }, [1200, 2400, 4800, 5000]],
    [{ jitter: 0, delay: '10s', factor: 3 }, [10_000, 30_000, 30_000, 30_000]],
    [{ jitter: 0, delay: '1 min' }, [60_000, 60_000, 60_000, 60_000]],
  ])('spaces retries under %o', (retry, waits) => {
    const poller = startPoller({ every: 10, retry: { count: Infinity, ...retry } }, { fails: [0, 1, 2, 3] });
    poller.scheduler.advance('4 min');
    expect(poller.events('failure').map(({ retryIn }) => retryIn)).toEqual(waits);
  });

  it.each([
    [undefined, /poll: options must be an object like \{ every/],
    [{}, /poll: every must be milliseconds.*got undefined/],
    [{ every: 0 }, /every must be at least 10 µs; got 0/],
    [{ every: 1, interval: 1 }, /unknown option "interval"/],
    [{ every: 1, retry: { retries: 1 } }, /poll: retry: unknown option "retries"/],
    [{ every: 1, retry: { jitter: 2 } }, /jitter must be a number from 0 to 1; got 2/],
    [{ every: 1, retry: 3 }, /retry: options must be an object like \{ count/],
    [{ every: 1, enabled: true }, /enabled must be an Observable; got true/],
    [{ every: 1, limiter: { concurrency: 1 } }, /limiter must be the result of createLimiter/],
  ])('refuses %j at the call', (options, message) => {
    expect(() => poll(() => 1, options)).toThrow(message);
  });
});

describe('refresh', () => {
  it.each([
    ['skip', [0, 300]],
    ['queue', [0, 300]],
    ['restart', [0, 100]],
  ])('twice during a call gives one new call under %s', (overlap, starts) => {
    const refresh = new Subject();
    const poller = startPoller({ every: '1 min', overlap, refresh }, { takes: 300 });
    poller.scheduler.advance(100);
    refresh.next();
    refresh.next();
    poller.scheduler.advance(5000);
    expect(poller.starts()).toEqual(starts);
  });

  it('during a call that then fails skips the backoff', () => {
    const refresh = new Subject();
    const poller = startPoller({ every: '1 min', refresh }, { takes: 300, fails: [0] });
    poller.scheduler.advance(100);
    refresh.next();
    poller.scheduler.advance(5000);
    expect([poller.starts(), poller.events('failure')[0].retryIn]).toEqual([[0, 300], 0]);
  });

  it('cuts short the first wait, an interval and a backoff, and restarts the grid', () => {
    const refresh = new Subject();
    const poller = startPoller({ every: 100, first: 100, refresh }, { fails: [1] });
    for (let count = 0; count < 3; count++) {
      poller.scheduler.advance(30);
      refresh.next();
    }
    poller.scheduler.advance(100);
    expect(poller.starts()).toEqual([30, 60, 90, 190]);
  });
});

describe('enabled', () => {
  it('makes no calls for ten periods, then one at once', () => {
    const [enabled, refresh] = [new BehaviorSubject(true), new Subject()];
    const poller = startPoller({ every: 100, enabled, refresh });
    poller.scheduler.advance(50);
    enabled.next(false);
    enabled.next(false);
    refresh.next();
    expect(poller.scheduler.pending).toBe(0);
    poller.scheduler.advance(1000);
    enabled.next(true);
    enabled.next(true);
    poller.scheduler.advance(100);
    expect(poller.log.values.map(({ type, time }) => `${type} ${time}`).join()).toBe(
      'started 0,value 0,paused 50,resumed 1050,started 1050,value 1050,started 1150,value 1150',
    );
  });

  it('starts paused until it speaks, and still honours first', () => {
    const enabled = new Subject();
    const poller = startPoller({ every: 100, first: 40, enabled });
    poller.scheduler.advance(10);
    enabled.next(true);
    poller.scheduler.advance(50);
    expect(poller.log.values.map(({ type, time }) => `${type} ${time}`).join()).toBe(
      'paused 0,resumed 10,started 40,value 40',
    );
  });

  it('lets the running call finish, and does not overlap it on resuming', () => {
    const enabled = new BehaviorSubject(true);
    const poller = startPoller({ every: 1000, enabled }, { takes: 300 });
    for (const on of [false, true, true, false]) {
      poller.scheduler.advance(100);
      enabled.next(on);
    }
    poller.scheduler.advance(5000);
    expect([poller.starts(), poller.values()]).toEqual([
      [0, 300],
      [0, 1],
    ]);
  });
});
