import { AsyncLocalStorage } from 'node:async_hooks';
import { inspect } from 'node:util';
import { filter, map, NEVER, of, take, timer } from 'rxjs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createCluster } from '../../lib/cluster/index.js';
import { createLimiter, Dispatcher } from '../../lib/index.js';
import { marbles, VirtualScheduler } from '../../lib/testing/index.js';
import { record } from '../support/record.js';
import { contract } from './contract.js';

describe('embedded', () => {
  contract(({ onTestFinished }) => {
    // Embedded, there is only the one replica.
    const made = [];
    onTestFinished(() => made[0].close());
    return (options) => made[0] ?? made[made.push(createCluster(options)) - 1];
  });
});

describe('embedded, in virtual time', () => {
  const ofType = (log, type) => log.values.filter((event) => event.type === type);

  it('runs a year of a daily job, and leaves no timer', () => {
    const scheduler = new VirtualScheduler({ start: new Date('2027-01-01T00:00Z') });
    const log = record(
      createCluster({ scheduler }).cronJob('report', '30 2 * * *', ({ at }) => at.toISODate(), {
        zone: 'Europe/Paris',
      }),
    );
    scheduler.advance('365 days');
    log.stop();
    expect([
      new Set(ofType(log, 'value').map(({ value }) => value)).size,
      ofType(log, 'value').length,
      scheduler.pending,
    ]).toEqual([365, 365, 0]);
  });

  it.each([
    ['skip', [1, 4, 7], { overlap: 5 }],
    ['queue', [1, 3, 5], { overlap: 4 }],
    ['restart', [1, 2, 3, 4, 5, 6, 7, 8], { superseded: 7 }],
  ])("follows overlap: '%s' when a run takes over two periods", (overlap, minutes, skips) => {
    const scheduler = new VirtualScheduler();
    const log = record(
      createCluster({ scheduler }).cronJob('slow', '* * * * *', () => timer(145_000, scheduler), { overlap }),
    );
    scheduler.advance('8 min');
    const counts = {};
    for (const { reason, count } of ofType(log, 'skipped')) counts[reason] = (counts[reason] ?? 0) + count;
    expect([ofType(log, 'started').map(({ at }) => at / 60_000), counts]).toEqual([minutes, skips]);
  });

  it('backs a key off, and times its call out', () => {
    const scheduler = new VirtualScheduler();
    const options = { every: 10, timeout: 100, retry: { count: 2, delay: 1000, jitter: 0 } };
    const log = record(createCluster({ scheduler }).pollEach('hosts', ['a'], () => NEVER, options));
    scheduler.advance('1 min');
    expect(ofType(log, 'started').map(({ time }) => time)).toEqual([0, 1100, 3200]);
    expect([ofType(log, 'failure')[2].error.message, log.ended, scheduler.pending]).toEqual([
      'cluster.pollEach "hosts": the call timed out after 100 ms',
      undefined,
      0,
    ]);
  });

  it('works in marbles', () => {
    marbles(({ expectObservable }) => {
      const values = createCluster()
        .pollEach('keys', ['a'], ({ key }) => key, { every: 3 })
        .pipe(
          filter(({ type }) => type === 'value'),
          map(({ value }) => value),
          take(3),
        );
      expectObservable(values).toBe('a--a--(a|)');
    });
  });

  it('calls and delivers on a dispatcher, and ends with it', () => {
    const scheduler = new VirtualScheduler();
    const dispatcher = new Dispatcher({ scheduler });
    const inside = [];
    const note = () => inside.push(dispatcher.isCurrent());
    const subscription = createCluster({ scheduler: dispatcher })
      .pollEach('keys', ['a'], note, { every: 10 })
      .subscribe(note);
    scheduler.advance(15);
    void dispatcher.close();
    expect([inside, subscription.closed, scheduler.pending]).toEqual([Array(6).fill(true), true, 0]);
  });

  it("runs each subscriber's work in its own async context", () => {
    const [scheduler, storage] = [new VirtualScheduler(), new AsyncLocalStorage()];
    const cluster = createCluster({ scheduler });
    const logs = ['A', 'B'].map((store) =>
      storage.run(store, () => record(cluster.pollEach(store, ['key'], () => storage.getStore(), { every: 10 }))),
    );
    scheduler.advance(10);
    expect(logs.map((log) => ofType(log, 'value').map(({ value }) => value))).toEqual([
      ['A', 'A'],
      ['B', 'B'],
    ]);
  });
});

it('warns once of an undefined url in production, and of nothing else', () => {
  const warning = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => {
    warning.mockRestore();
    vi.unstubAllEnvs();
  });
  createCluster({ url: undefined });
  vi.stubEnv('NODE_ENV', 'production');
  createCluster();
  expect(warning).not.toHaveBeenCalled();

  createCluster({ url: undefined });
  createCluster({ url: undefined });
  expect(warning.mock.calls).toEqual([
    [expect.stringContaining('every replica will make every run'), 'TickworkWarning'],
  ]);
});

describe('a bad argument', () => {
  const cluster = createCluster();
  const work = () => {};

  it.each([
    [
      () => cluster.cronJob('job', '@daily', work, { limiter: createLimiter({ concurrency: 1 }) }),
      /limiter must be left out in a cluster.*concurrency/,
    ],
    [() => cluster.pollEach('keys', [], work, { every: 1, refresh: NEVER }), /refresh must be left out in a cluster/],
    [() => cluster.pollEach('keys', [], work, { every: 1, enabled: NEVER }), /enabled must be left out in a cluster/],
    [() => cluster.pollEach('keys', 'abc', work, { every: 1 }), /keys must be an array or a set of strings.*got "abc"/],
    [() => cluster.pollEach('keys', [7], work, { every: 1 }), /each key must be a string; got 7/],
    [
      () => cluster.pollEach('keys', ['k'.repeat(1025)], work, { every: 1 }),
      /each key must be at most 1024 characters/,
    ],
    [() => cluster.cronJob('job', 'daily', work), /cluster.cronJob: pattern must be/],
    [() => cluster.cronJob('@daily', work), /pattern must be a string, after the name; got a function/],
    [() => cluster.leading(), /name must be a string; got undefined/],
    [() => createCluster({ lease: 10 }), /lease must be at least 100 ms; got 10/],
    [() => createCluster({ url: '' }), /it is empty/],
  ])('is refused at the call: %s', (call, message) => {
    expect(call).toThrow(message);
  });

  it('that is a URL in place of the options is refused without its password', () => {
    const url = 'redis://:hunter2@127.0.0.1';
    for (const given of [url, new URL(url)]) {
      expect(() => createCluster(given)).toThrow(
        /^createCluster: options must be an object like \{ url \}; got a URL or text$/,
      );
    }
  });

  it('in a later set of keys errors the stream', () => {
    expect(record(cluster.pollEach('keys', of([null]), work, { every: 1 })).error.message).toMatch(
      /each key must be a string/,
    );
  });

  it.each([
    ['postgres://app:hunter2@db/app', /PostgreSQL back end is not supported/],
    [':hunter2@127.0.0.1:6379', /another scheme, or none/],
    ['redis://:hunter2#1@127.0.0.1', /Percent-encode/],
    ['redis://app:12/hunter2@127.0.0.1', /Percent-encode/],
    ['redis://:hunter2%@127.0.0.1', /Percent-encode/],
    ['redis://127.0.0.1?password=hunter2', /its query may only be/],
  ])('that is a URL is refused without its password: %s', (url, message) => {
    expect(() => createCluster({ url })).toThrow(message);
    expect(() => createCluster({ url })).toThrow(expect.toSatisfy((error) => !inspect(error).includes('hunter2')));
  });
});
