import fc from 'fast-check';
import { BehaviorSubject, map, Subject, take, tap } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { ticks } from '../../lib/index.js';
import { marbles, VirtualScheduler } from '../../lib/testing/index.js';
import { record } from '../support/record.js';

function start(period, options = {}, clock = {}) {
  const scheduler = new VirtualScheduler(clock);
  const log = record(ticks(period, { ...options, scheduler }), scheduler);
  const drawn = () => log.values.map(({ time, index, missed }) => `${time}(${index},${missed})`).join(' ');
  return { scheduler, log, drawn };
}

describe('ticks', () => {
  it.each([
    [undefined, '10(0,0) 45(3,2) 50(4,0)'],
    ['burst', '10(0,0) 45(1,0) 45(2,0) 45(3,0) 50(4,0)'],
    ['delay', '10(0,0) 45(1,0) 55(2,0)'],
  ])('follows the policy %s after a stall', (missed, expected) => {
    const { scheduler, drawn } = start(10, { missed });
    scheduler.advance(12);
    scheduler.stall(33);
    scheduler.advance(10);
    expect(drawn()).toBe(expected);
  });

  it.each(['skip', 'burst', 'delay'])('does not add up lateness under %s', (missed) => {
    const { scheduler, log } = start(1000, { missed }, { wakeLatency: 3 });
    scheduler.advance(1_000_003);
    expect(log.values.at(-1)).toEqual({ index: 999, due: 1_000_000, time: 1_000_003, lateness: 3, missed: 0 });
  });

  it('is not delayed by the time its handler takes', () => {
    const scheduler = new VirtualScheduler();
    const log = record(ticks(100, { scheduler }).pipe(tap(() => scheduler.stall(60))));
    scheduler.advance(300);
    expect(log.values.map(({ time }) => time)).toEqual([100, 200, 300]);
  });

  it('delivers or counts every deadline that passed, under random stalls', () => {
    const moves = fc.array(fc.tuple(fc.constantFrom('advance', 'stall'), fc.nat(5000)), { maxLength: 30 });
    fc.assert(
      fc.property(fc.integer({ min: 10, max: 3000 }), fc.constantFrom('skip', 'burst'), moves, (us, missed, steps) => {
        const { scheduler, log } = start(`${us}us`, { missed });
        for (const [move, by] of steps) scheduler[move](`${by}us`);
        scheduler.advance(0);
        const passed = Math.floor(steps.reduce((sum, [, by]) => sum + by, 0) / us);
        expect(log.values.reduce((sum, tick) => sum + 1 + tick.missed, 0)).toBe(passed);
        expect(log.values.at(-1)?.index ?? -1).toBe(passed - 1);
        expect(log.values.every((tick) => tick.lateness >= 0)).toBe(true);
      }),
    );
  });

  it('starts its grid at first', () => {
    const { scheduler, log } = start(10, { first: 0 });
    expect(log.values).toEqual([]);
    scheduler.advance(20);
    expect(log.times).toEqual([0, 10, 20]);
  });

  it('ignores the wall clock', () => {
    const { scheduler, log } = start('60s');
    for (const shift of ['30s', '-30s', '-30s']) {
      scheduler.shiftWallClock(shift);
      scheduler.advance('60s');
    }
    expect(log.times).toEqual([60_000, 120_000, 180_000]);
  });

  it('leaves no timer when unsubscribed from inside a tick', () => {
    const scheduler = new VirtualScheduler();
    record(ticks(10, { scheduler }).pipe(take(2)));
    scheduler.advance(20);
    expect(scheduler.pending).toBe(0);
  });

  it('refuses bad arguments at the call', () => {
    expect(() => ticks('5us')).toThrow('ticks: period must be at least 10 µs; got "5us"');
    expect(() => ticks(10, { missed: 'drop' })).toThrow(/missed must be one of "skip", "burst", "delay"; got "drop"/);
    expect(() => ticks(10, { delay: 1 })).toThrow(/unknown option "delay"/);
    expect(() => ticks(10, new VirtualScheduler())).toThrow(/options must be an object like \{ first/);
  });
});

describe('ticks with a changing period', () => {
  it('counts a new period from the last deadline', () =>
    marbles(({ hot, expectObservable }) => {
      const period = hot('a----b-----------', { a: 2, b: '6ms' });
      const expected = '  --0-1-----2-----3';
      expectObservable(ticks(period).pipe(map(({ index }) => String(index))), '^ 16ms !').toBe(expected);
    }));

  it('ticks once, with no flood, if the new deadline has passed', () => {
    const period = new BehaviorSubject(100);
    const { scheduler, drawn } = start(period, { missed: 'burst' });
    scheduler.advance(155);
    period.next(10);
    scheduler.advance(10);
    expect(drawn()).toBe('100(0,0) 155(1,0) 160(2,0)');
  });

  it('waits for the first period, keeps first, and keeps the last period', () => {
    const period = new Subject();
    const { scheduler, log } = start(period, { first: 5 });
    scheduler.advance(100);
    period.next(50);
    period.next(10);
    period.complete();
    scheduler.advance(20);
    expect(log.times).toEqual([105, 115]);
  });

  it('counts a new period from the last deadline, once first has passed', () => {
    const period = new BehaviorSubject(10);
    const { scheduler, log } = start(period, { first: 5 });
    scheduler.advance(30);
    period.next(20);
    scheduler.advance(40);
    expect(log.times).toEqual([5, 15, 25, 45, 65]);
  });

  it('rests while the period is Infinity', () => {
    const period = new BehaviorSubject(Infinity);
    const { scheduler, log } = start(period);
    scheduler.advance(1005);
    period.next(10);
    scheduler.advance(5);
    expect(log.times).toEqual([1005, 1010]);
  });

  it('fails on a bad period, and releases everything', () => {
    const period = new BehaviorSubject(10);
    const { scheduler, log } = start(period);
    period.next(0);
    expect(log.error).toBeInstanceOf(RangeError);
    expect([scheduler.pending, period.observed]).toEqual([0, false]);
  });
});

it.each([
  ['skip', '10:0 45:3 45:4 50:5'],
  ['burst', '10:0 45:1 45:2 45:3 45:4 50:5'],
])('with %s, loses no deadline that passed before a change of period', (missed, expected) => {
  const [scheduler, periods] = [new VirtualScheduler(), new BehaviorSubject(10)];
  const log = record(ticks(periods, { missed, scheduler }));
  scheduler.advance(12);
  scheduler.stall(33);
  periods.next(5);
  scheduler.advance(5);
  expect(log.values.map(({ time, index }) => `${time}:${index}`).join(' ')).toBe(expected);
});
