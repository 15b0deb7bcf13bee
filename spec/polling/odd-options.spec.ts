import { stat } from 'node:fs/promises';
import { of } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { coarseScheduler, Dispatcher, poll, pollUntil, preciseScheduler, waitFor } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { startPoller } from '../support/poller.js';
import { record } from '../support/record.js';
import { warnings } from '../support/warnings.js';

describe('a test that answers with a promise', () => {
  const warningOf = (name) => [expect.stringMatching(`${name} gave a promise, which always counts as true`)];

  it.each([
    ['until', { until: async () => false }, [0]],
    ['distinct', { distinct: () => Promise.reject('unheard') }, [0]],
    ['retry: when', { retry: { delay: 1, jitter: 0, when: async () => true } }, [0, 1, 4, 5]],
  ])('counts as true for %s, with one warning', (name, options, values) => {
    const said = warnings();
    const poller = startPoller({ every: 10, retry: { delay: 1, jitter: 0 }, ...options }, { fails: [2, 3] });
    poller.scheduler.advance(35);
    expect([poller.log.error, poller.values(), said]).toEqual([undefined, values, warningOf(name)]);
  });

  it('counts as true for pollUntil and waitFor', async () => {
    const said = warnings();
    expect(await pollUntil(() => 1, { every: 1, until: async () => false })).toBe(1);
    expect(await waitFor(of(2), { where: async () => false })).toBe(2);
    expect(said).toEqual([...warningOf('pollUntil: until'), ...warningOf('waitFor: where')]);
  });
});

describe('retry', () => {
  it('waits as a function for delay says, past max and with no jitter', () => {
    const asked = [];
    const delay = (failure) => `${asked.push(failure)} min`;
    const poller = startPoller({ every: '1h', retry: { delay, max: 5 } }, { fails: [0, 1] });
    poller.scheduler.advance('10 min');

    expect(poller.starts()).toEqual([0, 60_000, 180_000]);
    expect(asked).toEqual([0, 1].map((n) => ({ error: `failure ${n}`, failures: n + 1 })));
  });

  it('errors if that function gives no span', () => {
    const poller = startPoller({ every: 10, retry: { delay: () => -1 } }, { fails: [0] });
    poller.scheduler.advance(0);
    expect(poller.log.error.message).toMatch(/retry: the result of delay must be a finite span/);
  });

  it('takes a timeout to be retryable', () => {
    const retry = { when: (error) => error.retryable, delay: 5, jitter: 0 };
    const poller = startPoller({ every: 100, timeout: 10, retry }, { takes: (n) => (n ? 0 : 50) });
    poller.scheduler.advance(50);
    expect([poller.starts(), poller.values()]).toEqual([[0, 15], [1]]);
  });

  it('keeps a thousand pollers spread at max, with none above it', () => {
    const scheduler = new VirtualScheduler();
    const pollers = Array.from({ length: 1000 }, (_, n) => {
      const retry = { delay: 600, max: 1000, random: () => n / 1000 };
      return startPoller({ every: 10, retry }, { scheduler, kind: 'synchronous', fails: [0, 1] });
    });
    scheduler.advance(750);
    const waits = pollers.map(({ events }) => events('failure')[1].retryIn);
    expect([new Set(waits).size, Math.min(...waits), Math.round(Math.max(...waits))]).toEqual([1000, 800, 1000]);
    expect(waits.filter((wait) => wait > 1000)).toEqual([]);
  });
});

describe('distinct', () => {
  it('tells values with a cycle apart', () => {
    const gives = (n) => {
      const parent = { children: [] };
      parent.children.push({ parent, name: 'aabba'[n] });
      return parent;
    };
    const poller = startPoller({ every: 10, distinct: true }, { gives });
    poller.scheduler.advance(40);
    expect([poller.values().map(({ children }) => children[0].name), poller.skipped('unchanged')]).toEqual([
      ['a', 'b', 'a'],
      2,
    ]);
  });
});

describe("every: 0 with pace: 'delay'", () => {
  it('starts each call as the last ends', () => {
    const poller = startPoller({ every: 0, pace: 'delay' }, { takes: 30 });
    poller.scheduler.advance(100);
    expect(poller.starts()).toEqual([0, 30, 60, 90]);
  });

  it('is refused at a rate', () => {
    expect(() => poll(() => 1, { every: 0 })).toThrow(RangeError);
  });

  describe.each([
    ['coarseScheduler', () => coarseScheduler],
    ['preciseScheduler', () => preciseScheduler],
    ['a dispatcher', () => new Dispatcher()],
  ])('on %s', (_, make) => {
    it.each([
      ['a value', () => 1],
      ['a promise', async () => 1],
    ])('gives I/O turns, though each call gives %s at once', async (_, probe) => {
      // Without turns the poller would never let this test end, so it ends itself.
      const giveUpAt = Date.now() + 10_000;
      const log = record(
        poll(probe, { every: 0, pace: 'delay', until: () => Date.now() > giveUpAt, scheduler: make() }),
      );
      while (log.values.length < 100) await stat('.');
      await stat('.');
      expect(log.ended).toBeUndefined();
    });
  });
});
