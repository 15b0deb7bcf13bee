import { Subscription } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { after, ticks } from '../../lib/index.js';
import { record } from '../support/record.js';

/** A scheduler from elsewhere. It calls back when the test says, whatever its clock reads, and cannot cancel. */
function unreliable() {
  const [delays, waiting] = [[], []];
  let time = 0;

  const schedule = (work, delay) => {
    delays.push(delay);
    waiting.push(work);
    return new Subscription();
  };
  const wakeAt = (...times) => {
    for (const at of times) {
      time = at;
      const work = waiting.shift();
      work();
    }
  };
  return { scheduler: { now: () => time, schedule }, delays, wakeAt };
}

describe('a scheduler from elsewhere', () => {
  it('is asked again for the rest, however often it calls back early', () => {
    const { scheduler, delays, wakeAt } = unreliable();
    const log = record(after(10, { scheduler }), scheduler);
    wakeAt(1, 2, 3, 4, 5, 6, 7, 8, 9, 10);

    expect([log.times, delays]).toEqual([[10], [10, 9, 8, 7, 6, 5, 4, 3, 2, 1]]);
  });

  it('is believed in the end if its clock stands still', () => {
    const { scheduler, wakeAt } = unreliable();
    const log = record(after(10, { scheduler }));
    wakeAt(0, 0, 0, 0, 0);
    expect(log.values).toEqual([]);

    wakeAt(0);
    expect(log.values).toMatchObject([{ due: 10, time: 10, lateness: 0 }]);
  });

  it('has its lateness reported', () => {
    const { scheduler, wakeAt } = unreliable();
    const log = record(after(10, { scheduler }));
    wakeAt(13);

    expect(log.values).toMatchObject([{ due: 10, time: 13, lateness: 3 }]);
  });

  it('is asked for nothing more after an unsubscribe that it ignores', () => {
    const { scheduler, delays, wakeAt } = unreliable();
    record(ticks(10, { scheduler })).stop();
    wakeAt(5);

    expect(delays).toEqual([10]);
  });

  it('is not asked to wait for ever', () => {
    const { scheduler, delays } = unreliable();
    record(after(Infinity, { scheduler }));

    expect(delays).toEqual([]);
  });
});
