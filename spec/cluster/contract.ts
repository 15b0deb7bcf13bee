import { BehaviorSubject, filter, firstValueFrom, lastValueFrom, NEVER, repeat, Subject, take } from 'rxjs';
import { it } from 'vitest';
import { poll } from '../../lib/index.js';
import { eventually, sleep } from '../support/real-time.js';
import { raise } from '../support/record.js';

const EVERY_SECOND = '* * * * * *';

/** The events of a stream, until the end of the test. */
function watch(source) {
  const log = { events: [], error: undefined, completed: false };
  const subscription = source.subscribe({
    next: (event) => log.events.push(event),
    error: (error) => Object.assign(log, { error }),
    complete: () => Object.assign(log, { completed: true }),
  });
  return Object.assign(log, {
    of: (type) => log.events.filter((event) => event.type === type),
    stop: () => subscription.unsubscribe(),
  });
}

const count = (length) => Array.from({ length }, (_, index) => index);

/** What holds on every back end. `open(test)` gives a function that makes one more replica of a new cluster. */
export function contract(open) {
  const test = (name, body) =>
    it.concurrent(name, async (context) => body({ replica: await open(context), expect: context.expect }));

  test('makes each run once among its subscribers, never early, with the value of the run before', async ({
    replica,
    expect,
  }) => {
    const runs = [];
    const work = ({ at, index, previous }) => runs.push({ at: +at, index, previous, now: Date.now() });
    const logs = [replica(), replica()].map((cluster) => watch(cluster.cronJob('job', EVERY_SECOND, work)));
    await eventually(() => expect(runs.length).toBeGreaterThanOrEqual(3));

    expect(runs.map(({ index, previous }) => [index, previous ?? 0])).toEqual(count(runs.length).map((n) => [n, n]));
    expect(runs.filter(({ at, now }, n) => now < at || at % 1000 !== 0 || at <= runs[n - 1]?.at)).toEqual([]);
    const reported = logs.flatMap((log) => log.of('value')).map(({ at }) => +at);
    expect(reported.sort()).toEqual(runs.map(({ at }) => at));
  });

  test('retries a run with its at, reports a failure for good, and goes on', async ({ replica, expect }) => {
    const cluster = replica();
    const log = watch(
      cluster.cronJob('job', EVERY_SECOND, () => raise(new Error('down')), { retry: { count: 1, delay: 10 } }),
    );
    await eventually(() => expect(log.of('failure').length).toBeGreaterThanOrEqual(4));

    const [first, second, third] = log.of('failure');
    expect([first, second, third].map(({ failures }) => failures)).toEqual([1, 2, 1]);
    expect([+second.at - first.at, second.retryIn, third.at > first.at]).toEqual([0, undefined, true]);
    expect(await cluster.list()).toMatchObject([
      { kind: 'cronJob', name: 'job', last: { status: 'failure', error: 'down' } },
    ]);
  });

  for (const missed of ['skip', 'burst']) {
    test(`follows missed: '${missed}' for runs that fell due while nobody offered`, async ({ replica, expect }) => {
      const job = () => replica().cronJob('job', EVERY_SECOND, () => 1, { missed });
      const before = await firstValueFrom(job().pipe(filter(({ type }) => type === 'value')));
      await sleep(3200);
      const log = watch(job());
      await eventually(() => expect(log.of('value').length).toBeGreaterThanOrEqual(missed === 'skip' ? 1 : 3));

      const seconds = log.of('value').map(({ at }) => (at - before.at) / 1000);
      if (missed === 'burst') expect(seconds.slice(0, 3)).toEqual([1, 2, 3]);
      else expect(log.of('skipped')[0]).toMatchObject({ reason: 'late', count: Math.max(2, seconds[0] - 1) });
    });
  }

  test('goes by the newest pattern, at once', async ({ replica, expect }) => {
    const old = watch(replica().cronJob('job', '0 0 0 1 1 *', () => 'old'));
    await eventually(async () => expect((await replica().list())[0]?.next).toBeGreaterThan(0));
    const fresh = watch(replica().cronJob('job', EVERY_SECOND, () => 'new'));
    await eventually(() => expect(fresh.of('value').length).toBeGreaterThanOrEqual(2));
    expect(old.events).toEqual([]);
  });

  test('goes by a new interval at once, and keeps the state', async ({ replica, expect }) => {
    const polled = (every) =>
      replica()
        .pollEach('keys', ['a'], ({ previous = 0 }) => previous + 1, { every })
        .pipe(filter(({ type }) => type === 'value'));
    expect(await firstValueFrom(polled('1h'))).toMatchObject({ value: 1 });
    expect(await lastValueFrom(polled(20).pipe(take(2)))).toMatchObject({ value: 3, index: 2 });
  });

  test('moves every key to a new interval while the old release still claims', async ({ replica, expect }) => {
    const keys = count(40).map(String);
    const polled = (every) => watch(replica().pollEach('keys', keys, () => 1, { every }));
    const old = polled('110s');
    await eventually(() => expect(old.of('value').length).toBe(keys.length));
    const fresh = polled('1h');
    await eventually(() => expect(fresh.of('value').length).toBeGreaterThan(0));
    old.stop();
    await eventually(() => expect(old.of('value').length + fresh.of('value').length).toBe(2 * keys.length));
  });

  test('loses no run that fell due while the pattern was being changed', async ({ replica, expect }) => {
    const job = (pattern) => replica().cronJob('job', pattern, () => 1, { missed: 'burst' });
    const before = await firstValueFrom(job(EVERY_SECOND).pipe(filter(({ type }) => type === 'value')));
    await sleep(2100);
    const nearlyEverySecond = `* * ${count(24).filter((hour) => hour !== (before.at.hour + 12) % 24)} * * *`;
    const after = await firstValueFrom(job(nearlyEverySecond));
    expect(after.at - before.at).toBe(1000);
  });

  test('fails a key whose previous value was changed into one that cannot be stored', async ({ replica, expect }) => {
    const cluster = replica();
    const probe = ({ previous }) => (previous ? Object.assign(previous, { id: 1n }) : {});
    watch(cluster.pollEach('keys', ['a'], probe, { every: 10 }));
    await eventually(async () =>
      expect(await cluster.list()).toMatchObject([{ next: undefined, last: { status: 'failure' } }]),
    );
  });

  test('stores nothing that an aborted call did to its previous value', async ({ replica, expect }) => {
    const seen = [];
    const probe = ({ previous }) => (previous ? new Promise(() => seen.push(previous.count++)) : { count: 0 });
    for (const calls of [1, 2]) {
      const log = watch(replica().pollEach('keys', ['a'], probe, { every: 10 }));
      await eventually(() => expect(seen.length).toBe(calls));
      log.stop();
    }
    expect(seen).toEqual([0, 0]);
  });

  test('gives a key one call at a time, with its own state, whatever its text', async ({ replica, expect }) => {
    const keys = ['', '7', '0:1', 'a:b', 'wait', 'grüße 🙂', '%003a', ':', '\ud800', '__proto__', '{x}\n*'];
    const calls = new Map(keys.map((key) => [key, []]));
    const probe = async ({ key, index, previous = 0 }) => {
      calls.get(key).push(`start ${index} ${previous}`);
      await sleep(15);
      calls.get(key).push('end');
      return previous + 1;
    };
    for (const cluster of [replica(), replica()])
      watch(cluster.pollEach('a:ü 1', keys, probe, { every: 10, until: (n) => n === 4 }));

    const expected = count(4).flatMap((n) => [`start ${n} ${n}`, 'end']);
    await eventually(async () => {
      const [entry] = await replica().list();
      expect(entry).toMatchObject({ name: 'a:ü 1', next: undefined, last: { status: 'success' } });
      expect(entry.keys.map(({ key }) => key)).toEqual([...keys].sort());
    });
    expect([...calls.values()]).toEqual(keys.map(() => expected));
  });

  test("ends only the key that fails, and names the cause where it is the key's value", async ({ replica, expect }) => {
    const circular = {};
    circular.self = circular;
    const values = {
      bigint: { id: 1n },
      circular,
      date: { seen: new Date() },
      huge: 'x'.repeat(2 ** 20),
      rule: 'bad',
      fine: { a: [1, null], b: undefined },
    };
    const probe = ({ key }) => values[key] ?? raise(new Error('down'));
    const until = (value) => value === 'bad' && raise(new Error('until threw'));
    const log = watch(
      replica().pollEach('keys', [...Object.keys(values), 'down'], probe, {
        every: 20,
        until,
        retry: { count: 1, delay: 1 },
      }),
    );
    await eventually(() => expect([log.of('value').length > 5, log.of('failure').length]).toEqual([true, 7]));

    const final = log.of('failure').filter(({ retryIn }) => retryIn === undefined);
    expect(Object.fromEntries(final.map(({ key, error }) => [key, error.message]))).toEqual({
      bigint: expect.stringContaining('its "id" is a bigint'),
      circular: expect.stringContaining('circular'),
      date: expect.stringContaining('its "seen" is an instance of Date'),
      huge: expect.stringContaining('over 1048576 bytes'),
      rule: 'until threw',
      down: 'down',
    });
    expect([new Set(log.of('value').map(({ key }) => key)), log.error]).toEqual([new Set(['fine']), undefined]);
  });

  test('holds back a value that equals the last, wherever that was polled', async ({ replica, expect }) => {
    const logs = [replica(), replica()].map((cluster) =>
      watch(cluster.pollEach('keys', ['a'], () => ({ up: true }), { every: 20, distinct: true })),
    );
    await eventually(() =>
      expect(
        logs.flatMap((log) => log.of('skipped')).filter(({ reason }) => reason === 'unchanged').length,
      ).toBeGreaterThan(4),
    );
    expect(logs.flatMap((log) => log.of('value')).length).toBe(1);
  });

  test('aborts and forgets a key that leaves the set, and starts it afresh when it is back', async ({
    replica,
    expect,
  }) => {
    const [cluster, keys, calls] = [replica(), new BehaviorSubject(['a']), []];
    const probe = ({ key, index, signal }) =>
      calls.push({ key, index, signal }) && (index === 0 || new Promise(() => {}));
    watch(cluster.pollEach('keys', keys, probe, { every: 10 }));
    await eventually(() => expect(calls.length).toBe(2));
    keys.next(new Set(['b']));
    expect(calls[1].signal.aborted).toBe(true);
    await eventually(async () => expect((await cluster.list())[0].keys.map(({ key }) => key)).toEqual(['b']));
    keys.next(['a', 'b']);
    await eventually(() =>
      expect(calls.filter(({ key }) => key === 'a').map(({ index }) => index)).toEqual([0, 1, 0, 1]),
    );
  });

  test('calls a subscriber only with keys that it has', async ({ replica, expect }) => {
    const logs = [
      ['a', 'both'],
      ['b', 'both'],
    ].map((keys) => watch(replica().pollEach('keys', keys, () => 1, { every: 20 })));
    const called = (log, key) => log.of('started').filter((event) => event.key === key);
    await eventually(() =>
      expect(Math.min(called(logs[0], 'a').length, called(logs[1], 'b').length)).toBeGreaterThan(3),
    );
    expect([called(logs[0], 'b'), called(logs[1], 'a')]).toEqual([[], []]);
    expect(called(logs[0], 'a').map(({ index }) => index)).toEqual(count(called(logs[0], 'a').length));
  });

  test('keeps to its concurrency over all its work', async ({ replica, expect }) => {
    const cluster = replica({ concurrency: 2 });
    const seen = { running: 0, most: 0, keys: new Set() };
    const probe = async ({ key }) => {
      seen.most = Math.max(seen.most, ++seen.running);
      await sleep(30);
      seen.running--;
      seen.keys.add(key);
    };
    for (const keys of ['abc', 'def']) watch(cluster.pollEach(keys, [...keys], probe, { every: 10 }));
    await eventually(() => expect(seen.keys.size).toBe(6));
    expect(seen.most).toBe(2);
  });

  test('lets the running call finish on stop, and another subscriber goes on from it', async ({ replica, expect }) => {
    const stop = new Subject();
    const probe = ({ previous = 0 }) => sleep(50).then(() => previous + 1);
    const log = watch(
      replica().pollEach('keys', ['a'], (context) => stop.next() ?? probe(context), { every: 10, stop }),
    );
    await eventually(() => expect(log.completed).toBe(true));
    expect(log.of('value').map(({ value }) => value)).toEqual([1]);
    const next = watch(replica().pollEach('keys', ['a'], probe, { every: 10 }));
    await eventually(() => expect(next.of('value')[0]?.value).toBe(2));
  });

  test('repeats a run that was aborted, with the same at', async ({ replica, expect }) => {
    const calls = [];
    const first = watch(replica().cronJob('job', EVERY_SECOND, (context) => new Promise(() => calls.push(context))));
    await eventually(() => expect(calls.length).toBe(1));
    const [aborted] = calls;
    first.stop();
    await sleep(2100);
    const second = watch(replica().cronJob('job', EVERY_SECOND, () => 1));
    await eventually(() => expect(second.of('value').length).toBeGreaterThan(1));
    expect([aborted.signal.aborted, +second.of('value')[0].at]).toEqual([true, +aborted.at]);
  });

  for (const drain of [true, false]) {
    test(`closes with drain: ${drain}`, async ({ replica, expect }) => {
      const cluster = replica();
      const signals = [];
      const log = watch(
        cluster.pollEach('keys', ['a'], ({ signal }) => signals.push(signal) && sleep(300, 'done'), { every: '1h' }),
      );
      const leading = watch(cluster.leading('one'));
      await eventually(() => expect([signals.length, leading.events.at(-1)]).toEqual([1, true]));
      await cluster.close({ drain });

      expect([log.completed, log.of('value').length, signals[0].aborted]).toEqual([true, Number(drain), !drain]);
      expect([leading.events, leading.completed]).toEqual([[false, true, false], true]);
      expect(watch(cluster.leading('one')).error).toMatchObject({ code: 'ERR_CLOSED' });
      await expect(cluster.list()).rejects.toMatchObject({ code: 'ERR_CLOSED' });
    });
  }

  test('leads for all who ask on one replica, and so enables their pollers', async ({ replica, expect }) => {
    const cluster = replica();
    const logs = [1, 2].map(() => watch(poll(() => 1, { every: 10, enabled: cluster.leading('') })));
    await eventually(() => expect(logs.map(({ events }) => events.length > 1)).toEqual([true, true]));
    expect(watch(cluster.leading('')).events).toEqual([true]);
    for (const log of logs) log.stop();
  });

  test('removes what is stored under a name, and completes its streams', async ({ replica, expect }) => {
    const [one, other] = [replica(), replica()];
    const polled = (cluster, name) => watch(cluster.pollEach(name, ['a'], () => 1, { every: '1h' }));
    const logs = [polled(one, 'gone'), polled(other, 'gone'), polled(one, 'kept')];
    await eventually(async () =>
      expect((await one.list()).map(({ last }) => last?.status)).toEqual(['success', 'success']),
    );
    await one.remove('gone');
    await one.remove('never there');

    await eventually(() => expect(logs.map(({ completed }) => completed)).toEqual([true, true, false]));
    expect((await other.list()).map(({ name }) => name)).toEqual(['kept']);
    const again = polled(one, 'gone');
    await eventually(() => expect(again.of('value')).toMatchObject([{ index: 0 }]));
  });

  test('removes a stream that has no keys yet, and none that began after the call', async ({ replica, expect }) => {
    const cluster = replica();
    const polled = (keys) => watch(cluster.pollEach('keys', keys, () => 1, { every: 10 }));
    const earlier = polled(NEVER);
    const removal = cluster.remove('keys');
    const later = polled(['a']);
    await removal;
    await eventually(() => expect(later.of('value').length).toBeGreaterThan(1));
    expect([earlier.completed, later.completed]).toEqual([true, false]);
  });

  test('leads as a whole after a subscriber has come back from a removal', async ({ replica, expect }) => {
    const cluster = replica();
    const log = watch(cluster.leading('one').pipe(repeat(2)));
    await eventually(() => expect(log.events).toEqual([false, true]));
    await cluster.remove('one');
    await eventually(() => expect(log.events).toEqual([false, true, false, false, true]));
    expect(watch(cluster.leading('one')).events).toEqual([true]);
  });

  test('runs a job now, and keeps its schedule', async ({ replica, expect }) => {
    const cluster = replica();
    const log = watch(cluster.cronJob('job', '0 0 29 2 *', () => 1, { zone: 'UTC' }));
    await cluster.runNow('job');
    await eventually(async () => expect((await replica().list())[0].last?.status).toBe('success'));

    expect(log.of('value')).toMatchObject([{ index: 0 }]);
    expect(new Date((await cluster.list())[0].next).toISOString()).toMatch(/-02-29T00:00/);
  });

  test('lists a running call, and makes the one that runNow asks for after it', async ({ replica, expect }) => {
    const cluster = replica();
    const end = new Subject();
    const log = watch(cluster.pollEach('keys', ['a'], ({ index }) => (index === 0 ? end : 1), { every: '1h' }));
    await eventually(() => expect(log.of('started')).toHaveLength(1));
    expect(await replica().list()).toMatchObject([{ running: true, keys: [{ running: true }] }]);

    await replica().runNow('keys', 'a');
    await replica().runNow('keys');
    await sleep(100);
    expect(log.of('started')).toHaveLength(1);

    end.complete();
    await eventually(() => expect(log.of('value')).toMatchObject([{ index: 1 }]));
    await sleep(1200);
    expect([log.of('started').length, (await cluster.list())[0].running]).toEqual([2, false]);
  });

  test('starts an ended key again, and remembers its failure', async ({ replica, expect }) => {
    const cluster = replica();
    const probe = ({ key, index }) => (key === 'a' && index === 0 ? raise(new Error('down')) : 1);
    const log = watch(cluster.pollEach('keys', ['a', 'b'], probe, { every: 50, retry: false }));
    await eventually(async () => expect((await cluster.list())[0].keys[0].ended).toBe(true));

    await replica().runNow('keys', 'a');
    await eventually(() => expect(log.of('value').filter(({ key }) => key === 'a').length).toBeGreaterThan(2));
    const lastFailure = { error: 'down' };
    expect(await cluster.list()).toMatchObject([
      { lastFailure, keys: [{ ended: false, last: { status: 'success' }, lastFailure }, { lastFailure: undefined }] },
    ]);
  });

  test('makes no call while paused', async ({ replica, expect }) => {
    const cluster = replica();
    const log = watch(cluster.pollEach('keys', ['a'], () => 1, { every: 20 }));
    await eventually(() => expect(log.of('value')).not.toEqual([]));
    await replica().pause('keys');
    await sleep(300);

    const before = log.of('started').length;
    await sleep(1200);
    expect([log.of('started').length, (await cluster.list())[0].paused]).toEqual([before, true]);
    await expect(cluster.runNow('keys')).rejects.toMatchObject({ code: 'ERR_CLUSTER_PAUSED' });

    await replica().resume('keys');
    await eventually(() => expect(log.of('started').length).toBeGreaterThan(before + 2));
    expect((await cluster.list())[0].paused).toBe(false);
  });

  test('names what an operator asks for in vain', async ({ replica, expect }) => {
    const cluster = replica();
    watch(cluster.pollEach('keys', ['a'], () => 1, { every: '1h' }));
    watch(cluster.leading('leader'));

    for (const method of ['runNow', 'pause', 'resume']) {
      await expect(cluster[method]('typo')).rejects.toThrow(`cluster.${method}: "typo" is not registered`);
    }
    await expect(cluster.runNow('keys', 'z')).rejects.toThrow('"keys" has no key "z"');
    await expect(cluster.pause('leader')).rejects.toMatchObject({ code: 'ERR_CLUSTER_UNKNOWN' });
  });
}
