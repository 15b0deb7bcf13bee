import { BehaviorSubject, map, NEVER, Subject, timer } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { createCluster } from '../../lib/cluster/index.js';
import { Dispatcher, pollEach } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { raise, record } from '../support/record.js';

const inCluster = (keys, probe, { scheduler, ...options }) =>
  createCluster({ scheduler }).pollEach('name', keys, probe, options);

function start(run, keys, probe, options = {}) {
  const scheduler = new VirtualScheduler();
  const log = record(
    run(keys, (context) => probe(context, scheduler), { every: 100, scheduler, ...options }),
    scheduler,
  );
  const of = (key, type = 'value') => log.values.filter((event) => event.key === key && event.type === type);
  return {
    scheduler,
    log,
    of,
    story: (key) =>
      of(key)
        .map(({ value, time }) => `${value}@${time}`)
        .join(' '),
  };
}

describe.each([
  ['in one process', pollEach],
  ['in a cluster', inCluster],
])('pollEach %s', (_, run) => {
  it('keeps the state and grid of keys that stay, and aborts those that leave', () => {
    const [keys, signals] = [new BehaviorSubject(['a', 'slow', 'a']), []];
    const probe = ({ key, previous = 0, signal }) => (key === 'slow' ? signals.push(signal) && NEVER : previous + 1);
    const { scheduler, story } = start(run, keys, probe);
    scheduler.advance(130);
    keys.next(['b', 'a']);
    scheduler.advance(100);

    expect([story('a'), story('b')]).toEqual(['1@0 2@100 3@200', '1@130 2@230']);
    expect(signals.map(({ aborted }) => aborted)).toEqual([true]);
  });

  it('ends one key alone, by until, a failure or a throw from an option, until it leaves and comes back', () => {
    const keys = new BehaviorSubject(['done', 'down', 'odd', 'up']);
    const until = (key) => (key === 'odd' ? raise('bad option') : key === 'done');
    const { scheduler, log, of } = start(run, keys, ({ key }) => (key === 'down' ? raise('down') : key), {
      until,
      retry: false,
    });
    scheduler.advance(150);
    keys.next(keys.value);
    scheduler.advance(100);
    expect(keys.value.map((key) => of(key, 'started').length)).toEqual([1, 1, 1, 3]);
    expect([of('odd', 'failure')[0].error, log.ended]).toEqual(['bad option', undefined]);

    keys.next(['up']);
    keys.next(['up', 'done']);
    scheduler.advance(0);
    expect(of('done').map(({ index }) => index)).toEqual([0, 0]);
  });

  it('completes after a stop, when the running calls have been delivered', () => {
    const stop = new Subject();
    const probe = ({ key }, scheduler) => timer(Number(key), scheduler).pipe(map(() => key));
    const { scheduler, log, story } = start(run, ['10', '70'], probe, { stop });
    scheduler.advance(50);
    stop.next(0);
    scheduler.advance(500);
    expect([story('70'), log.ended, log.endedAt, scheduler.pending]).toEqual(['70@70', 'complete', 70, 0]);
  });

  it('errors for a later list with a key that is not text, and leaves nothing behind', () => {
    const keys = new BehaviorSubject<unknown[]>(['a']);
    const { scheduler, log } = start(run, keys, () => 1);
    keys.next(['a', null]);
    expect([log.error.message, scheduler.pending]).toEqual([expect.stringMatching(/each key must be a string/), 0]);
  });

  it('aligns its keys', () => {
    const { scheduler, story } = start(run, ['a'], () => 1, { align: true, first: 30 });
    scheduler.advance(250);
    expect(story('a')).toBe('1@30 1@100 1@200');
  });
});

describe('pollEach', () => {
  it('follows enabled and refresh with one subscription each, for later keys too', () => {
    const [keys, enabled, refresh] = [new BehaviorSubject(['a', 'b']), new BehaviorSubject(true), new Subject()];
    const { scheduler, log, story } = start(pollEach, keys, () => 1, { enabled, refresh });
    scheduler.advance(10);
    enabled.next(false);
    keys.next(['a', 'c']);
    scheduler.advance(190);
    enabled.next(true);
    scheduler.advance(20);
    refresh.next(0);
    scheduler.advance(0);

    expect([story('a'), story('c'), enabled.observers.length]).toEqual(['1@0 1@200 1@220', '1@200 1@220', 1]);
    log.stop();
    expect([scheduler.pending, keys.observed, refresh.observed]).toEqual([0, false, false]);
  });

  it('delivers inside a dispatcher, and ends when that closes', async () => {
    const scheduler = new VirtualScheduler();
    const dispatcher = new Dispatcher({ scheduler });
    const inside = [];
    const subscription = pollEach(['a', 'b'], async () => 1, { every: 100, scheduler: dispatcher }).subscribe(() =>
      inside.push(dispatcher.isCurrent()),
    );
    await scheduler.advanceAsync(50);
    await dispatcher.close();
    expect([inside, subscription.closed, scheduler.pending]).toEqual([[true, true, true, true], true, 0]);
  });
});
