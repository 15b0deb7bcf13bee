import { defer, lastValueFrom, map, range, Subject, take, toArray } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { Dispatcher, paced, play, sleep } from '../../lib/index.js';
import { marbles, VirtualScheduler } from '../../lib/testing/index.js';
import { raise, record } from '../support/record.js';

describe('paced', () => {
  it.each([
    ['spaces a burst', '(abc|)', 'a--b--(c|)'],
    ['never spends idle time as a burst', 'abc---------de', 'a--b--c-----d--e'],
    ['holds a value that comes within its gap', 'a-b---c-|', 'a--b--c-|'],
    ['keeps an error behind the values', 'ab#', 'a--(b#)'],
    ['completes with no values', '-|', '-|'],
  ])('%s', (_, source, expected) =>
    marbles(({ cold, expectObservable }) => expectObservable(cold(source).pipe(paced(3))).toBe(expected)),
  );

  it('takes each gap from the value before it', () =>
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('(4120)').pipe(paced((value, index) => Number(value) + index))).toBe('4---1-2---0');
    }));

  it('keeps its grid when a value joins the queue during a stall', () => {
    const [scheduler, source] = [new VirtualScheduler(), new Subject()];
    const log = record(source.pipe(paced(10, { scheduler })), scheduler);
    for (const value of 'abc') source.next(value);
    scheduler.advance(5);

    scheduler.stall(20);
    source.next('d');
    scheduler.advance(50);
    expect(log.times).toEqual([0, 25, 25, 30]);
  });

  it('bounds what waits, and counts what it drops', () => {
    const [scheduler, drops] = [new VirtualScheduler(), []];
    const dropping = record(
      range(5).pipe(paced(1, { capacity: 2, overflow: 'drop-oldest', onDrop: (n) => drops.push(n), scheduler })),
    );
    const failing = record(range(Infinity).pipe(paced(1, { capacity: 2, scheduler })));
    scheduler.advance(10);
    expect([dropping.values, drops, failing.values, failing.error.code]).toEqual([[3, 4], [3], [0, 1], 'ERR_OVERFLOW']);
  });

  it('drops values with nobody to tell, and takes none after its overflow', () => {
    const [scheduler, source] = [new VirtualScheduler(), new Subject()];
    const dropping = record(source.pipe(paced(1, { overflow: 'latest', scheduler })));
    const failing = record(source.pipe(paced(1, { capacity: 1, scheduler })));
    for (const value of 'ab') source.next(value);
    scheduler.advance(0);
    source.next('c');
    scheduler.advance(10);
    expect([dropping.values, dropping.ended, failing.values]).toEqual([['b', 'c'], undefined, ['a']]);
  });

  it('does not start its source on a dispatcher that has closed', async () => {
    const [dispatcher, source] = [new Dispatcher(), vi.fn(() => [].values())];
    await dispatcher.close();
    record(defer(source).pipe(paced(1, { scheduler: dispatcher })));
    record(play({ [Symbol.iterator]: source }, 1, { scheduler: dispatcher }));
    expect(source).not.toHaveBeenCalled();
  });

  it('releases its source and timer on unsubscribe, and when its dispatcher closes', async () => {
    const [scheduler, source] = [new VirtualScheduler(), new Subject()];
    const dispatcher = new Dispatcher({ scheduler });
    const logs = [scheduler, dispatcher].map((scheduler) => record(source.pipe(paced(10, { scheduler }))));
    for (const value of 'ab') source.next(value);
    scheduler.advance(5);
    logs[0].stop();
    await dispatcher.close();
    expect([logs.map(({ values }) => values), source.observed, scheduler.pending]).toEqual([[['a'], ['a']], false, 0]);
  });
});

async function* slowly(values) {
  yield* values;
}

describe.each([
  ['paced', (count, gap, options) => range(count).pipe(paced(gap, options))],
  ['play', (count, gap, options) => play(Array(count).keys(), gap, options)],
  ['play of an async iterable', (count, gap, options) => play(slowly(Array(count).keys()), gap, options)],
])('%s', (_, make) => {
  it.each([
    [undefined, [0, 10, 45, 45, 45, 50]],
    ['delay', [0, 10, 45, 55, 65, 75]],
  ])('with missed %s gets over a stall', async (missed, expected) => {
    const scheduler = new VirtualScheduler();
    const log = record(make(6, 10, { missed, scheduler }), scheduler);
    scheduler.schedule(() => scheduler.stall(33), 12);
    await scheduler.advanceAsync(100);
    expect([log.times, log.endedAt]).toEqual([expected, expected.at(-1)]);
  });

  it.each(['burst', 'delay'])('with missed %s keeps its grid when it is late by less than a gap', async (missed) => {
    const scheduler = new VirtualScheduler({ wakeLatency: 3 });
    const log = record(make(4, 10, { missed, scheduler }), scheduler);
    await scheduler.advanceAsync(100);
    expect(log.times).toEqual([0, 13, 23, 33]);
  });

  it('ends when its dispatcher closes', async () => {
    const dispatcher = new Dispatcher({ scheduler: new VirtualScheduler() });
    const before = make(4, 10, { scheduler: dispatcher }).subscribe();
    await dispatcher.close();
    expect([before.closed, make(4, 10, { scheduler: dispatcher }).subscribe().closed]).toEqual([true, true]);
  });

  it('does not drift, though every wake-up is late', async () => {
    const scheduler = new VirtualScheduler({ wakeLatency: 1 });
    const log = record(make(601, '60Hz', { scheduler }), scheduler);
    await scheduler.advanceAsync('11s');
    expect(log.times.at(-1)).toBeCloseTo(10_001, 4);
  });

  it.each([
    [() => raise(new Error('mine')), /mine/],
    [() => -1, /the result of gap must be a finite span of 0 or more; got -1/],
  ])('errors for a gap function that fails (%#)', async (gap, message) => {
    await expect(lastValueFrom(make(3, gap))).rejects.toThrow(message);
  });

  it('is never early on the real clock', async () => {
    const start = performance.now();
    const ahead = make(200, 0.5).pipe(
      map((n) => start + n * 0.5 - performance.now()),
      toArray(),
    );
    expect((await lastValueFrom(ahead)).filter((ms) => ms <= 0)).toHaveLength(200);
  });
});

describe('play', () => {
  it.each([(values) => values, slowly])('pulls one value ahead, and ends the iterator (%#)', async (wrap) => {
    const [scheduler, seen] = [new VirtualScheduler(), { pulled: 0, ended: false }];
    function* endless() {
      try {
        for (;;) yield seen.pulled++;
      } finally {
        seen.ended = true;
      }
    }
    record(play(wrap(endless()), 10, { scheduler }).pipe(take(4)));
    await scheduler.advanceAsync(15);
    expect(seen).toEqual({ pulled: 3, ended: false });
    await scheduler.advanceAsync(50);
    expect(seen).toEqual({ pulled: 4, ended: true });
  });

  it.each([
    ['is still to give its first value', () => new Promise(() => {}), undefined, 1],
    ['is done', () => ({ done: true }), 'complete', 0],
    ['has thrown', () => raise('boom'), 'error', 0],
  ])('ends an iterator only if that has not ended: one that %s', (_, next, ended, returns) => {
    const [scheduler, iterator] = [new VirtualScheduler(), { next, return: vi.fn() }];
    const log = record(play({ [Symbol.iterator]: () => iterator }, 10, { scheduler }));
    scheduler.advance(0);
    log.stop();
    expect([log.ended, iterator.return.mock.calls.length]).toEqual([ended, returns]);
  });

  it('starts its grid again after a value that was slow to come, and passes on an error', () =>
    marbles(({ expectObservable }) => {
      async function* values() {
        yield 'a';
        await sleep(8);
        yield* 'bc';
        throw 'error';
      }
      expectObservable(play(values(), 3)).toBe('a-------b--(c#)');
    }));
});
