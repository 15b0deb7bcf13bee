import { BehaviorSubject, NEVER, tap } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { createLimiter, Dispatcher, poll, pollEvents } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { PROBES } from '../support/poller.js';
import { raise, record } from '../support/record.js';

function setUp(options = {}) {
  const clock = new VirtualScheduler();
  return { clock, scheduler: new Dispatcher({ scheduler: clock, ...options }) };
}

describe.each(Object.keys(PROBES))('a poller on a dispatcher, with a %s probe,', (kind) => {
  it('delivers every event and the error inside it, in order', async () => {
    const { clock, scheduler } = setUp();
    const [enabled, seen] = [new BehaviorSubject(false), []];
    const probe = ({ index }) => PROBES[kind](clock, 5, () => (index === 0 ? 'a' : raise({ type: 'error' })));
    const note = ({ type }) => seen.push(scheduler.isCurrent() && type);
    record(pollEvents(probe, { every: 10, retry: false, enabled, scheduler }).pipe(tap({ next: note, error: note })));
    enabled.next(true);
    await clock.advanceAsync(20);
    expect(seen).toEqual(['paused', 'resumed', 'started', 'value', 'started', 'failure', 'error']);
  });
});

describe('a poller on a dispatcher', () => {
  it('delivers a synchronous value in the turn of its call', () => {
    const { scheduler } = setUp({ pump: 'manual' });
    const log = record(poll(() => 'a', { every: 10, until: () => true, scheduler }));
    scheduler.pump();
    expect(log).toMatchObject({ values: ['a'], ended: 'complete' });
  });

  it('holds its last value while the dispatcher is paused, and makes no further call', async () => {
    const { clock, scheduler } = setUp();
    const probe = async ({ index }) => scheduler.pause() ?? index;
    const log = record(poll(probe, { every: 10, until: () => true, scheduler }), clock);
    await clock.advanceAsync(50);
    scheduler.resume();
    await clock.advanceAsync(50);
    expect(log).toMatchObject({ values: [0], times: [50], ended: 'complete' });
  });

  it.each([false, true])('aborts its call and delivers nothing after a close with drain: %s', async (drain) => {
    const { clock, scheduler } = setUp();
    const signals = [];
    const probe = ({ signal }) => signals.push(signal) && PROBES.promise(clock, 5, () => 'late');
    const log = record(poll(probe, { every: 10, pace: 'delay', scheduler }));
    await clock.advanceAsync(1);
    await scheduler.close({ drain });
    await clock.advanceAsync(50);
    expect([signals.map(({ aborted }) => aborted), log.values]).toEqual([[true], []]);
  });

  it('leaves a limiter empty on close, however long the line was', async () => {
    const { clock, scheduler } = setUp();
    const limiter = createLimiter({ concurrency: 1 });
    for (let count = 0; count < 10_000; count++) poll(() => NEVER, { every: 100, limiter, scheduler }).subscribe();
    clock.advance(1);
    await scheduler.close();
    expect([limiter.active, limiter.waiting]).toEqual([0, 0]);
  });
});
