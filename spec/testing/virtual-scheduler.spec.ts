import { interval, range, take } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { ticks } from '../../lib/index.js';
import { RunawayError, VirtualScheduler } from '../../lib/testing/index.js';
import { record } from '../support/record.js';

describe('VirtualScheduler', () => {
  it.each([
    ['100us', '300us', 3],
    ['60Hz', '1s', 60],
    [0.07, 7, 100],
  ])('fits a period of %s into %s exactly %d times', (period, span, count) => {
    const scheduler = new VirtualScheduler({ start: new Date('2030-01-01') });
    const log = record(ticks(period, { scheduler }));
    scheduler.advance(span);
    expect(log.values).toHaveLength(count);
  });

  it('draws a latency for each wake-up, and none for work that is already due', () => {
    const latencies = [1, '500us', 0, 0];
    const scheduler = new VirtualScheduler({ wakeLatency: () => latencies.shift() });
    const log = record(ticks(10, { first: 0, scheduler }).pipe(take(4)), scheduler);
    scheduler.advance(100);
    expect(log.times).toEqual([0, 11, 20.5, 30]);
  });

  it('runs everything that fell due during the latency on the one wake-up', () => {
    const scheduler = new VirtualScheduler({ wakeLatency: 3 });
    const times = [];
    for (const delay of [10, 10, 12, 14]) scheduler.schedule(() => times.push(scheduler.now()), delay);
    scheduler.advance(20);
    expect(times).toEqual([13, 13, 13, 17]);
  });

  it('settles promises between steps in advanceAsync', async () => {
    const scheduler = new VirtualScheduler();
    const wait = (ms) => new Promise((resolve) => scheduler.schedule(resolve, ms));
    const times = [];
    (async () => {
      await null;
      for (const ms of [10, 0, 5]) times.push(await wait(ms).then(() => scheduler.now()));
    })();
    await scheduler.advanceAsync(100);
    expect([times, scheduler.now()]).toEqual([[10, 10, 15], 100]);
  });

  it('fails a loop with no delay, and says what to do', async () => {
    const scheduler = new VirtualScheduler();
    record(interval(0, scheduler));
    expect(() => scheduler.advance(1)).toThrow(RunawayError);
    await expect(scheduler.advanceAsync(1)).rejects.toThrow(/Give the loop a delay/);
  });

  it('takes a long chain, and any amount of work on one deadline, for what they are', () => {
    const scheduler = new VirtualScheduler();
    let ran = 0;
    for (let count = 0; count < 250_000; count++) scheduler.schedule(() => ran++);
    const log = record(range(0, 100_000, scheduler));
    scheduler.advance(0);
    expect([ran, log.ended]).toEqual([250_000, 'complete']);
  });

  it('refuses to go back, to go on for ever, or to advance twice at once', async () => {
    const scheduler = new VirtualScheduler();
    expect(() => scheduler.advance(-1)).toThrow(RangeError);
    expect(() => scheduler.advance(Infinity)).toThrow(/finite/);
    const advancing = scheduler.advanceAsync(1);
    expect(() => scheduler.advance(1)).toThrow(/already advancing/);
    await advancing;
  });
});
