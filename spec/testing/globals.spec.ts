import { scheduler as nodeScheduler, setTimeout as pause, setInterval as repeatedly } from 'node:timers/promises';
import { promisify } from 'node:util';
import * as rx from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { after, poll, pollEach, ticks } from '../../lib/index.js';
import { marbles } from '../../lib/testing/index.js';
import { libraryCases } from '../package/programs/library-cases.mjs';
import { raise } from '../support/record.js';

const withGlobals = (body, options = {}) => marbles(body, { globals: true, ...options });
const failure = (body, options) =>
  marbles(body, options).then(
    () => raise(new Error('It passed')),
    (error) => error,
  );

describe('with globals', () => {
  it('a probe that waits on setTimeout does not time out', () =>
    withGlobals(({ expectObservable }) => {
      const probe = () => new Promise((resolve) => setTimeout(resolve, 900, 'a'));
      expectObservable(poll(probe, { every: '1h', timeout: '2s', until: Boolean })).toBe('900ms (a|)');
    }));

  it("all timers are in one order with tickwork's and RxJS's", async () => {
    const log = [];
    const note = (name) => () => log.push(`${name}@${performance.now()}`);
    await withGlobals(() => {
      rx.timer(5).subscribe(note('rxjs'));
      setTimeout(note('timeout'), 5);
      after(5).subscribe(note('after'));
      pause(5).then(note('promise'));
      AbortSignal.timeout(5).addEventListener('abort', note('signal'));
      const interval = setInterval(() => note('interval')() > 6 && clearInterval(interval), 3);
      setImmediate(note('immediate'));
      clearImmediate(setImmediate(note('cleared')));
      clearTimeout(+setTimeout(note('cleared'), 1));
    });
    expect(log.join(' ')).toBe('immediate@0 interval@3 rxjs@5 timeout@5 after@5 promise@5 signal@5 interval@6');
  });

  it('Date follows the wall clock, and its instances are ordinary dates', async () => {
    const before = new Date(5);
    const start = new Date('2030-01-01T00:00Z');
    const seen = await withGlobals(
      async ({ scheduler }) => {
        await promisify(setTimeout)(1000);
        scheduler.shiftWallClock('1h');
        class Later extends Date {}
        return [new Date(), Date.now(), +new Later(), new Date(7), before instanceof Date, Date(), performance.now()];
      },
      { start },
    );

    const now = new Date('2030-01-01T01:00:01Z');
    expect(seen).toStrictEqual([now, +now, +now, new Date(7), true, String(now), 1000]);
  });

  it('handles have refresh, ref and unref, and an interval without a ref does not hold the test', async () => {
    const log = [];
    await withGlobals(async () => {
      const timeout = setTimeout(() => log.push(performance.now()), 10);
      const interval = setInterval(() => {}, 3).unref();
      await pause(6);
      log.push(timeout.refresh().hasRef(), interval.hasRef(), timeout.unref().ref().hasRef());
      await pause(20);
      timeout.refresh();
    });
    expect(log).toEqual([true, false, true, 16, 36]);
  });

  it('the promises of node:timers repeat and abort', () =>
    withGlobals(
      async () => {
        const times = [];
        const signal = AbortSignal.timeout(35);
        const loop = async () => {
          for await (const value of repeatedly(10, 'at', { signal })) times.push(`${value} ${performance.now()}`);
        };
        await expect(loop()).rejects.toMatchObject({ code: 'ABORT_ERR', cause: { name: 'TimeoutError' } });
        await expect(pause(1, 0, { signal })).rejects.toMatchObject({ name: 'AbortError' });
        await nodeScheduler.wait(5);
        expect([times, performance.now()]).toEqual([['at 10', 'at 20', 'at 30'], 40]);
      },
      { leaks: true },
    ));

  it.each([
    ['a pass', () => {}],
    ['a failure', ({ expectObservable }) => expectObservable(rx.NEVER).toBe('a')],
    ['a throw', () => raise('mine')],
    ['a throw from a timer', () => setTimeout(() => raise('mine'), 1)],
    ['a runaway', () => setInterval(() => {}, 1)],
  ])('everything is put back after %s', async (_, body) => {
    const globals = () => [
      setTimeout,
      clearTimeout,
      setInterval,
      setImmediate,
      Date,
      Date.now,
      performance.now,
      AbortSignal.timeout,
      pause,
    ];
    const before = globals();
    await withGlobals(body).catch(() => {});
    expect(globals().filter((now, n) => now !== before[n])).toEqual([]);
    expect(Object.hasOwn(performance, 'now')).toBe(false);
  });

  it('a real timer can be cleared inside, and a function kept from inside is real afterwards', async () => {
    const real = setTimeout(() => raise(new Error('not cleared')), 50);
    const kept = await withGlobals(() => clearTimeout(real) ?? setTimeout);
    await new Promise((resolve) => kept(resolve, 100));
  });

  it("works under a runner's fake timers, and gives those back", async () => {
    vi.useFakeTimers();
    const fake = setTimeout;
    await withGlobals(async () => expect(await pause(5).then(Date.now)).toBe(5)).finally(() => {
      expect(setTimeout).toBe(fake);
      vi.useRealTimers();
    });
  });

  it.each(Object.entries(libraryCases))('%s', (_, test) => test(marbles));
});

describe('with leaks', () => {
  const LEAKS = { leaks: true, globals: true };

  it.each([
    ['A setTimeout', () => void setTimeout(() => {}, 5000)],
    ['A setInterval', () => void setInterval(() => {}, 5000)],
    ['A setTimeout of node:timers/promises', () => void pause(5000)],
    ['A timer of an RxJS operator', () => rx.interval(5000).subscribe()],
    ['The timer of ticks', () => ticks(5000).subscribe()],
    ['The timer of a poller', () => pollEach(['a'], () => 1, { every: 5000 }).subscribe()],
  ])('a test fails for what it leaves: %s', async (what, leak) => {
    const error = await failure(({ cold, expectObservable }) => {
      leak();
      expectObservable(cold('-a|')).toBe('-a|');
    }, LEAKS);

    expect(error.code).toBe('ERR_LEAK');
    expect(error.message).toMatch(
      new RegExp(`1 timer still pending.\\n\\n${what}, due at 5000 ms. It was made\\n  in .*globals.spec.ts:\\d+`),
    );
  });

  it.each([
    ['has completed', 'a|'],
    ['never does', 'a-'],
  ])('a source that forgets its timer fails, when it %s', async (_, diagram) => {
    const body = ({ cold, expectObservable }) =>
      expectObservable(cold(diagram).pipe(rx.tap(() => setInterval(() => {}, 100)))).toBe(diagram);
    expect((await failure(body, LEAKS)).message).toMatch(/A setInterval, due at 100 ms/);
    expect((await failure(body, { globals: true })).code).toBe('ERR_RUNAWAY');
  });

  it('a test passes that ends all that it starts, though it draws no frames', () =>
    marbles(async ({ expectObservable }) => {
      AbortSignal.timeout(5000);
      expectObservable(ticks(10), '50ms ^ 5ms !').toBe('');
      expectObservable(rx.timer(300)).toEqual(rx.timer(100).pipe(rx.delay(200)));
      await pause(20);
    }, LEAKS));

  it('a value after the last frame drawn is still a mismatch', async () => {
    const error = await failure(({ expectObservable }) => expectObservable(rx.timer(50)).toBe(''), LEAKS);
    expect(error.code).toBe('ERR_ASSERTION');
  });
});
