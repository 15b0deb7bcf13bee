import { install } from '@sinonjs/fake-timers';
import { NEVER, Subject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { createCluster } from '../../lib/cluster/index.js';
import {
  coarseScheduler,
  cronJob,
  Dispatcher,
  poll,
  pollStore,
  pollUntil,
  preciseScheduler,
  sleep,
  waitFor,
} from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { block } from '../support/real-time.js';
import { raise, record } from '../support/record.js';

/** A probe whose first call asks for a hold-off and then ends as `end` says. */
function holding(scheduler, until, end) {
  const starts = [];
  const probe = ({ holdOff }) => {
    if (starts.push(scheduler.now()) > 1) return 1;
    holdOff(until);
    holdOff(1);
    return end();
  };
  return { starts, probe };
}

describe('holdOff', () => {
  const ENDS = { succeeds: () => 1, fails: () => raise('no'), 'times out': () => NEVER };

  describe.each(['1 min', new Date(60_000)])('until %s', (until) => {
    it.each(Object.keys(ENDS))('holds after a call that %s, and through a refresh', (how) => {
      const [scheduler, refresh] = [new VirtualScheduler(), new Subject()];
      const { starts, probe } = holding(scheduler, until, ENDS[how]);
      record(poll(probe, { every: '10s', timeout: '5s', retry: { jitter: 0 }, refresh, scheduler }));
      scheduler.advance('20s');
      refresh.next(0);
      scheduler.advance('45s');
      expect(starts).toEqual([0, 60_000]);
    });
  });

  it('holds after a call that is superseded, and for a job', () => {
    const scheduler = new VirtualScheduler();
    const [poller, job] = [holding(scheduler, '1 min', () => NEVER), holding(scheduler, '1 min', () => 1)];
    record(poll(poller.probe, { every: '10s', overlap: 'restart', scheduler }));
    record(cronJob('*/10 * * * * *', job.probe, { scheduler }));
    scheduler.advance('75s');
    expect([poller.starts.slice(0, 2), job.starts]).toEqual([
      [0, 60_000],
      [10_000, 70_000],
    ]);
  });

  it("holds for a cluster's key whose call was cut short", () => {
    const scheduler = new VirtualScheduler();
    const { starts, probe } = holding(scheduler, '1 min', () => NEVER);
    const keys = createCluster({ scheduler }).pollEach('keys', ['a'], probe, { every: '10s' });
    const first = record(keys);
    scheduler.advance('1s');
    first.stop();
    record(keys);
    scheduler.advance('65s');
    expect(starts).toEqual([0, 60_000]);
  });

  it('spreads the retries of many pollers over the jitter, and lets none come early', () => {
    const scheduler = new VirtualScheduler();
    const all = Array.from({ length: 100 }, () => holding(scheduler, '1 min', () => raise('429')));
    for (const [n, { probe }] of all.entries()) {
      record(poll(probe, { every: '1h', retry: { random: () => n / 99 }, scheduler }));
    }
    scheduler.advance('2 min');

    const returns = all.map(({ starts }) => starts[1]);
    expect([new Set(returns).size, Math.min(...returns), Math.max(...returns)]).toEqual([100, 60_000, 72_000]);
  });

  it('fails the call if it is given no time', () => {
    const scheduler = new VirtualScheduler();
    const log = record(poll(({ holdOff }) => holdOff('soon'), { every: 1, retry: false, scheduler }));
    scheduler.advance(0);
    expect(log.error.message).toMatch(/holdOff: until must be/);
  });
});

describe('a store', () => {
  it('keeps a hold-off while nobody listens', () => {
    const scheduler = new VirtualScheduler();
    const { starts, probe } = holding(scheduler, '1 min', () => raise('429'));
    const store = pollStore(probe, { every: '1h', scheduler });
    const first = record(store.states);
    scheduler.advance('1s');
    first.stop();
    scheduler.advance('1s');
    record(store.states);
    scheduler.advance('1 min');
    expect(starts).toEqual([0, 60_000]);
  });

  it.each(['method', 'option'])('that has given up calls again for the refresh %s, after its hold-off', (way) => {
    const [scheduler, refresh] = [new VirtualScheduler(), new Subject()];
    const { starts, probe } = holding(scheduler, '1 min', () => raise('429'));
    const store = pollStore(probe, { every: '1h', retry: { count: 0 }, refresh, scheduler });
    const log = record(store.states);
    scheduler.advance('1s');
    expect(store.getSnapshot().status).toBe('error');

    if (way === 'method') store.refresh();
    else refresh.next(0);
    scheduler.advance('1 min');
    expect([starts, store.getSnapshot().status]).toEqual([[0, 60_000], 'success']);

    log.stop();
    scheduler.advance(0);
    expect(refresh.observed).toBe(false);
  });

  it('polls again under the fake clock of the next test', () => {
    let calls = 0;
    const store = pollStore(() => ++calls, { every: 100 });
    const callsInTest = () => {
      const [clock, before] = [install({ toFake: ['setTimeout', 'clearTimeout', 'Date'] }), calls];
      const leave = store.subscribe(() => {});
      clock.tick(350);
      leave();
      clock.uninstall();
      return calls - before;
    };
    expect([callsInTest(), callsInTest()]).toEqual([4, 4]);
  });
});

it('has its signal in a copy, in a poller, a job and a dispatcher', async () => {
  const isCopied = (context) => ({ ...context }).signal === context.signal && context.signal instanceof AbortSignal;
  const scheduler = new VirtualScheduler();
  const polled = record(poll(isCopied, { every: '1h', scheduler }));
  const job = record(cronJob('@hourly', isCopied, { scheduler }));
  scheduler.advance('1h');
  expect([polled.values[0], job.values[1].value, await new Dispatcher().invoke(isCopied)]).toEqual([true, true, true]);
});

describe.each([
  ['preciseScheduler', preciseScheduler],
  ['coarseScheduler', coarseScheduler],
])('after a stall, a sleep on %s', (_, scheduler) => {
  /** It sleeps for `ms`, and the thread is blocked until well after that and the timeout. */
  const stalled = (ms) => async () => {
    const sleeping = sleep(ms, { scheduler });
    queueMicrotask(() => block(500));
    await sleeping;
    return 'answer';
  };
  const outcomeOf = (promise) => promise.catch(({ name }) => name);

  it.each([
    [10, 'answer'],
    [400, 'TimeoutError'],
  ])('of %d ms under a timeout of 200 ms gives %s', async (ms, expected) => {
    const waiting = pollUntil(stalled(ms), { every: '1h', timeout: 200, retry: false });
    expect(await outcomeOf(waiting)).toBe(expected);
  });

  it("wins against a later deadline, and against waitFor's timeout", async () => {
    expect(await outcomeOf(pollUntil(stalled(10), { every: '1h', deadline: 200 }))).toBe('answer');

    const replies = new Subject();
    const trigger = () => stalled(10)().then((answer) => replies.next(answer));
    expect(await outcomeOf(waitFor(replies, { trigger, timeout: 200 }))).toBe('answer');
  });
});
