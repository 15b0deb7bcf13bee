import { BehaviorSubject, fromEvent, NEVER, Subject, takeUntil } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { createLimiter, play, poll, pollEach, pollStore } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { record } from '../support/record.js';

/** A probe whose first call takes 3 s, whatever its signal says. */
function stubborn(scheduler, onFirstCall = () => {}) {
  const starts = [];
  const probe = (context) => {
    if (starts.push(scheduler.now()) > 1) return 1;
    onFirstCall(context);
    return new Promise((resolve) => scheduler.schedule(resolve, 3000));
  };
  return { starts, probe };
}

describe('a store that is left and joined again within a grace', () => {
  async function rejoin(options, onFirstCall) {
    const scheduler = new VirtualScheduler();
    const { starts, probe } = stubborn(scheduler, (context) => onFirstCall?.(context, scheduler));
    const store = pollStore(probe, { every: 1000, grace: '5s', scheduler, ...options });

    const leave = store.subscribe(() => {});
    await scheduler.advanceAsync(100);
    leave();
    await scheduler.advanceAsync(100);
    store.subscribe(() => {});
    await scheduler.advanceAsync(100);
    return { scheduler, starts };
  }

  it('hears stop meanwhile', async () => {
    const stop = new Subject();
    const { scheduler, starts } = await rejoin({ stop });
    stop.next();
    await scheduler.advanceAsync(10_000);
    expect(starts).toEqual([0]);
  });

  it('keeps a hold-off that the aborted call gives', async () => {
    const holdOffLater = ({ holdOff }, scheduler) => scheduler.schedule(() => holdOff('1 min'), 500);
    const { scheduler, starts } = await rejoin({}, holdOffLater);
    await scheduler.advanceAsync(61_000);
    expect(starts).toEqual([0, 60_500]);
  });
});

describe('pollEach', () => {
  it('has a key that comes back wait for its aborted call', async () => {
    const scheduler = new VirtualScheduler();
    const { starts, probe } = stubborn(scheduler);
    const keys = new BehaviorSubject(['a']);
    pollEach(keys, probe, { every: 1000, grace: '30s', scheduler }).subscribe(() => {});

    await scheduler.advanceAsync(100);
    keys.next([]);
    keys.next(['a']);
    await scheduler.advanceAsync(4000);
    expect(starts).toEqual([0, 3000, 4000]);
  });

  it('goes by a list that is given while an older one is being applied', () => {
    const scheduler = new VirtualScheduler();
    const keys = new BehaviorSubject(['a']);
    const called = [];
    const probe = ({ key, signal }) => {
      called.push(key);
      if (key === 'a') signal.addEventListener('abort', () => keys.next(['c']));
      return NEVER;
    };
    pollEach(keys, probe, { every: 1000, scheduler }).subscribe(() => {});

    scheduler.advance(100);
    keys.next(['b']);
    scheduler.advance(100);
    expect(called).toEqual(['a', 'c']);
  });
});

it.each([60_000, -4 * 3_600_000])('keeps an aligned hold-off when the wall clock moves by %i ms', (shift) => {
  const scheduler = new VirtualScheduler();
  const starts = [];
  const probe = ({ index, holdOff }) => {
    starts.push(scheduler.now());
    if (index === 0) holdOff('1 min');
  };
  poll(probe, { every: 1000, align: true, scheduler }).subscribe();

  scheduler.advance(500);
  scheduler.shiftWallClock(shift);
  scheduler.advance(59_600);
  expect(starts).toEqual([0, 60_000]);
});

it("keeps the grid of overlap: 'restart' after a failure", () => {
  const scheduler = new VirtualScheduler({ wakeLatency: 10 });
  const starts = [];
  const probe = ({ index }) => {
    starts.push(scheduler.now());
    if (index === 0) throw new Error('down');
    return NEVER;
  };
  poll(probe, { every: 1000, overlap: 'restart', retry: { delay: 1000, jitter: 0 }, scheduler }).subscribe();

  scheduler.advance(103_000);
  expect(starts[101] - starts[1]).toBe(100_000);
});

it('plays chords without drift', async () => {
  const scheduler = new VirtualScheduler({ wakeLatency: 1 });
  const notes = Array.from({ length: 201 }, (_, n) => n);
  const times = [];
  play(notes, (n) => (n % 2) * 100, { scheduler }).subscribe(() => times.push(scheduler.now()));

  await scheduler.advanceAsync(11_000);
  expect(times.at(-1)).toBeLessThanOrEqual(10_002);
  expect(times).toHaveLength(201);
});

it('starts no limited work whose signal has aborted, though that abort freed a place', async () => {
  const limiter = createLimiter({ concurrency: 1 });
  const scheduler = new VirtualScheduler();
  const controller = new AbortController();
  const { signal } = controller;
  record(poll(() => NEVER, { every: 1000, limiter, scheduler }).pipe(takeUntil(fromEvent(signal, 'abort'))));
  scheduler.advance(1);

  let hasRun = false;
  const run = limiter.run(() => (hasRun = true), { signal });
  controller.abort();
  await expect(run).rejects.toBe(signal.reason);
  expect([hasRun, await limiter.run(() => 'next')]).toEqual([false, 'next']);
});
