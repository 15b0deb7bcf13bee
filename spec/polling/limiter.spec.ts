import { BehaviorSubject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { createLimiter } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { startPoller } from '../support/poller.js';

function share(concurrency, optionsOfEach, takes = 100) {
  const [scheduler, limiter] = [new VirtualScheduler(), createLimiter({ concurrency })];
  const pollers = optionsOfEach.map((options) =>
    startPoller({ every: 1000, limiter, ...options }, { scheduler, takes }),
  );
  return { scheduler, limiter, pollers, starts: () => pollers.map((poller) => poller.starts()) };
}

describe('a limiter', () => {
  it('serves an eager poller no more often than the others', () => {
    const { scheduler, starts } = share(1, [{ every: 1, overlap: 'queue' }, { every: 50 }, { every: 50 }]);
    scheduler.advance(550);
    expect(starts()).toEqual([
      [0, 300],
      [100, 400],
      [200, 500],
    ]);
  });

  it('does not count waiting against the timeout', () => {
    const { scheduler, limiter, pollers } = share(2, Array(5).fill({ timeout: 150 }));
    scheduler.advance(0);
    expect([limiter.active, limiter.waiting]).toEqual([2, 3]);
    scheduler.advance(300);
    expect(pollers.map((poller) => poller.events('value')[0].time)).toEqual([100, 100, 200, 200, 300]);
  });

  it('frees the place of a poller that leaves, pauses or times out', () => {
    const enabled = new BehaviorSubject(true);
    const { scheduler, limiter, pollers, starts } = share(1, [{}, {}, { enabled }, { timeout: 5 }, {}]);
    scheduler.advance(10);
    pollers[1].log.stop();
    enabled.next(false);
    pollers[0].log.stop();
    scheduler.advance(200);
    expect(starts()).toEqual([[0], [], [], [10], [15]]);
    expect([limiter.active, limiter.waiting]).toEqual([0, 0]);
  });

  it('refuses a bad concurrency', () => {
    expect(() => createLimiter({ concurrency: 0 })).toThrow(RangeError);
    expect(() => createLimiter({})).toThrow(/concurrency must be a whole number from 1/);
  });
});
