import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import * as rx from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { describe, expect, it, vi } from 'vitest';
import { after, cron, Dispatcher, deliverOn, poll, preciseScheduler, ticks } from '../../lib/index.js';
import { marbles } from '../../lib/testing/index.js';
import { raise } from '../support/record.js';

const failure = (body, options?) =>
  marbles(body, options).then(
    () => raise(new Error('The test passed')),
    (error) => error,
  );
const indexes = rx.map(({ index }) => String(index));
const stockRun = (body) => new TestScheduler((actual, expected) => expect(actual).toEqual(expected)).run(body);

describe.each([
  ['TestScheduler.run', stockRun],
  ['marbles', marbles],
])('the same body under %s', (_, run) => {
  it('has hot and cold streams, groups, errors and subscriptions', () =>
    run(({ cold, hot, expectObservable, expectSubscriptions }) => {
      const outer = hot('-z-^a---a');
      const inner = cold('    --x--(yy)-#', { x: 1, y: { n: 2 } }, new Error('no'));
      const result = '       ---x---x--(yy)-#';
      expectObservable(outer.pipe(rx.switchMap(() => inner))).toBe(result, { x: 1, y: { n: 2 } }, new Error('no'));
      expectSubscriptions(inner.subscriptions).toBe(['-^---!', '-----^---------!']);
    }));

  it('has hot streams that serve as subjects', () =>
    run(({ cold, hot, expectObservable, expectSubscriptions }) => {
      const subject = hot('-a');
      cold('--b|').subscribe(subject);
      expectObservable(subject.asObservable()).toBe('-ab|');
      expectSubscriptions(subject.subscriptions).toBe('^--!');
    }));

  it('has time progression, subscription diagrams, time and toEqual', () =>
    run(({ cold, expectObservable, time }) => {
      expectObservable(rx.interval(1000), '500ms ^ 2.5s !').toBe('1.5s 0 999ms 1', [0, 1]);
      expectObservable(cold('😀 1m b|').pipe(rx.delay(time('--|')))).toEqual(cold('--😀 1m (b|)'));
    }));

  it('has streams of streams, animation frames and flush', () =>
    run(({ cold, animate, expectObservable, flush }) => {
      let seen = 0;
      animate('---x---x');
      expectObservable(cold('-a-b-c|').pipe(rx.windowCount(2))).toBe('x--y--|', {
        x: cold('-a-(b|)'),
        y: cold('--c|'),
      });
      expectObservable(
        cold('a---b').pipe(
          rx.observeOn(rx.animationFrameScheduler),
          rx.tap(() => seen++),
        ),
      ).toBe('---a---b');
      flush();
      expect(seen).toBe(2);
    }));
});

it('gives random pipelines of stock operators the timeline that TestScheduler gives them', async () => {
  const OPERATORS = [
    rx.delay,
    rx.debounceTime,
    rx.auditTime,
    rx.sampleTime,
    rx.bufferTime,
    (n) => rx.throttleTime(n, undefined, { trailing: true }),
    (n) => rx.mergeWith(rx.interval(n).pipe(rx.take(4))),
    (n) => rx.timeout({ each: n + 2, with: () => rx.of('late') }),
    () => rx.observeOn(rx.asapScheduler),
  ];
  const diagram = fc.string({ unit: fc.constantFrom('-', '-', 'a', 'b', '(cd)', ' 3ms ', ' ') });
  const stages = fc.array(fc.tuple(fc.nat(OPERATORS.length - 1), fc.integer({ min: 1, max: 4 })), { maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(diagram, diagram, stages, async (first, second, chosen) => {
      const body = ({ cold, hot }) => {
        const log = [];
        const source = rx.merge(cold(`${first}|`), hot(`${second}|`)).pipe(...chosen.map(([i, n]) => OPERATORS[i](n)));
        source.pipe(rx.materialize(), rx.timestamp()).subscribe((it) => log.push(it));
        return log;
      };
      // TestScheduler itself throws when an action is cancelled in the frame in which another took its turn.
      const expected = await (async () => stockRun(body))().catch(({ message }) =>
        fc.pre(!/Expected a due/.test(message)),
      );
      expect(await marbles(body)).toEqual(expected);
    }),
  );
});

describe('beyond TestScheduler', () => {
  it('draws an async poller, with a retry', () =>
    marbles(
      ({ expectObservable }) => {
        const probe = async ({ index }) => {
          await rx.firstValueFrom(rx.timer(1000));
          return index === 1 ? raise('down') : index;
        };
        const job = poll(probe, { every: '3s', retry: { delay: '2s', jitter: 0 }, until: (n) => n === 3 });
        expectObservable(job).toBe('-0-----2--(3|)', [0, 1, 2, 3]);
      },
      { frame: '1s' },
    ));

  it.each(['250us', 0.1, '60Hz', '1 min'])('has frames of %s with no rounding trouble', (frame) =>
    marbles(
      ({ expectObservable, time }) => {
        const diagram = `${'-'.repeat(3)}${'a--'.repeat(99)}(a|)`;
        for (const source of [ticks(time('---|')), rx.interval(time('---|'))]) {
          expectObservable(
            source.pipe(
              rx.map(() => 'a'),
              rx.take(100),
            ),
          ).toBe(diagram);
        }
      },
      { frame },
    ),
  );

  it('draws a stall, wake latency and a change of the wall clock', async () => {
    await marbles(({ expectObservable, scheduler }) => {
      scheduler.schedule(() => scheduler.stall(7), 4);
      expectObservable(ticks(3).pipe(indexes), '^ 15ms !').toBe('---0-------23--4');
    });
    await marbles(({ expectObservable }) => expectObservable(ticks(3).pipe(indexes, rx.take(2))).toBe('---- 0--(1|)'), {
      wakeLatency: 1,
    });
    await marbles(
      ({ expectObservable, scheduler }) => {
        scheduler.schedule(() => scheduler.shiftWallClock('2h'), 3_600_000);
        expectObservable(cron('0 6 * * *', { zone: 'UTC' }).pipe(indexes, rx.take(1))).toBe('----(0|)');
      },
      { frame: '1h', start: new Date('2030-01-01T00:00Z') },
    );
  });

  it('puts a dispatcher on the same clock', () =>
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('a-b|').pipe(deliverOn(new Dispatcher()), rx.delay(1))).toBe('-a-(b|)');
    }));

  it('runs time for a body that awaits, and leaves it to one that advances', async () => {
    const times = await marbles(async ({ scheduler }) => {
      const log = [(await rx.firstValueFrom(after(50))).time];
      after(100).subscribe();
      await scheduler.advanceAsync(20);
      return [...log, scheduler.now()];
    });
    expect(times).toEqual([50, 70]);
  });

  it("takes a runner's matchers, and works under fake timers", async () => {
    vi.useFakeTimers();
    const body = ({ expectObservable }) =>
      expectObservable(after(1)).toBe('-(a|)', { a: expect.objectContaining({ index: 0 }) });
    await marbles(body).finally(() => vi.useRealTimers());
  });
});

describe('values', () => {
  const compare = (actual, a) => marbles(({ expectObservable }) => expectObservable(rx.of(actual)).toBe('(a|)', { a }));

  it.each([
    ['a Map', (message) => new Map([['key', new Error(message)]])],
    ['a Set', (message) => new Set([new Error(message)])],
    ["another realm, as Node's are under Jest", runInNewContext('(message) => new Error(message)')],
  ])('differ by the message of an error in %s', async (_, make) => {
    await compare(make('a'), make('a'));
    await expect(compare(make('a'), make('b'))).rejects.toMatchObject({ code: 'ERR_ASSERTION' });
  });

  it('match a Set in any order, with matchers, and member for member', async () => {
    await compare(new Set([{ n: 1 }, 'b']), new Set(['b', { n: expect.any(Number) }]));
    for (const other of [[{}, {}], [{}], [{}, [], 1]]) {
      await expect(compare(new Set([{}, []]), new Set(other))).rejects.toMatchObject({ code: 'ERR_ASSERTION' });
    }
  });
});

describe('a failure', () => {
  it('draws both diagrams, marks the first difference, and points at the expectation', async () => {
    const error = await failure(({ cold, expectObservable }) => {
      expectObservable(cold('-a--(bc)- 1s |', { a: 1, b: 2, c: { n: 3 } })).toBe('-a-b-|', { a: 1, b: 2 });
    });
    expect(error.message.split('\n')).toEqual([
      'The Observable does not match its diagram.',
      '',
      '  expected  -a-b-|',
      '  actual    -a--(bx) 1001ms |',
      '               ↑',
      '',
      'First difference: expected 2 at frame 3, but got 2 at frame 4.',
      '  x = { n: 3 }',
      '',
    ]);
    expect([error.name, error.code]).toEqual(['AssertionError', 'ERR_ASSERTION']);
    expect(error.stack.split('\n').find((line) => line.includes('    at '))).toContain('marbles.spec.ts');
  });

  it.each([
    [
      'a missing value',
      (h) => h.expectObservable(rx.NEVER).toBe('-a'),
      /expected 'a' at frame 1, but got nothing more/,
    ],
    ['an extra value', (h) => h.expectObservable(h.cold('ab')).toBe('a'), /expected nothing more, but got 'b'/],
    ['another value', (h) => h.expectObservable(rx.of([1, { n: 2 }])).toBe('(a|)', { a: [1, { n: 3 }] }), /n: 3.*n: 2/],
    [
      'another error',
      (h) => h.expectObservable(rx.throwError(() => new Error('a'))).toBe('#', {}, new Error('b')),
      /Error: b.*Error: a/,
    ],
    ['a microsecond', (h) => h.expectObservable(rx.timer(1.001)).toBe('-(0|)', [0]), /frame 1, .* frame 1.001/],
    ['an inner stream', (h) => h.expectObservable(rx.of(h.cold('-a'))).toBe('(x|)', { x: h.cold('a') }), /a stream of/],
    ['a subscription', (h) => h.expectSubscriptions(h.cold('a').subscriptions).toBe('^'), /expected a subscription/],
    ['an unhandled error', () => rx.throwError(() => new Error('stray')).subscribe(), /stray/],
    ['a throw in the body', async () => raise(new Error('mine')), /mine/],
  ])('comes of %s', async (_, body, message) => {
    expect((await failure(body)).message).toMatch(message);
  });

  it.each([
    [
      'an endless source',
      (h) => h.expectObservable(poll(async () => 1, { every: 5 })).toBe('a'),
      /say when to unsubscribe/,
    ],
    ['a synchronous loop', (h) => h.expectObservable(rx.range(0, Infinity)).toBe('a'), /values in one frame/],
    [
      'a loop of promises',
      (h) => h.expectObservable(rx.defer(async () => 1).pipe(rx.repeat())).toBe('a'),
      /in one frame/,
    ],
    ['a zero-delay loop', () => rx.interval(0).subscribe(), /with no delay/],
    ['a body that waits for ever', () => new Promise(() => {}), /still awaits/],
  ])('ends %s, with advice', async (_, body, message) => {
    expect(await failure(body)).toMatchObject({ code: 'ERR_RUNAWAY', message: expect.stringMatching(message) });
  });

  it('restores the real clocks, and releases the source', async () => {
    const source = new rx.Subject();
    await failure(({ expectObservable }) => expectObservable(source).toBe('a'));
    expect(source.observed).toBe(false);
    for (const scheduler of [rx.asyncScheduler, preciseScheduler]) expect(scheduler.now()).toBeGreaterThan(1e12);
    await rx.firstValueFrom(rx.zip(rx.timer(1), after(1)));
  });

  it("leaves RxJS's asap and animation frame schedulers fit for the next test", async () => {
    const schedulers = [rx.asapScheduler, rx.animationFrameScheduler];
    await failure(({ animate }) => {
      animate('-x');
      for (const scheduler of schedulers) scheduler.schedule(() => raise(new Error('left over')));
      raise(new Error('mine'));
    });
    await marbles(({ animate, expectObservable }) => {
      animate('-x');
      expectObservable(rx.merge(...schedulers.map((scheduler) => rx.timer(0, scheduler)))).toBe('0(0|)', [0]);
    });
  });
});

describe('tests that start together', () => {
  it('run one after another, each on its own clock, whether or not the one before passes', async () => {
    const log = [];
    const test = (name) =>
      marbles(async () => {
        log.push(`${name} starts`);
        log.push(`${name} ends at ${(await rx.firstValueFrom(after(5))).time}`);
        if (name === 'b') raise('b fails');
      });

    const outcomes = await Promise.allSettled(['a', 'b', 'c'].map(test));
    expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
    expect(log.join()).toBe('a starts,a ends at 5,b starts,b ends at 5,c starts,c ends at 5');
  });

  it.concurrent.each([1, 2, 3])('work under test.concurrent (%d)', (n) =>
    marbles(({ expectObservable }) => expectObservable(rx.timer(n)).toBe(`${n}ms (0|)`, [0]), { globals: true }),
  );

  it.each([
    ['at once', () => marbles(() => {}), /inside another test/],
    ['from scheduled work', () => after(1).subscribe(() => marbles(() => {})), /inside another test/],
    ['after an await', async () => (await rx.firstValueFrom(after(1))) && marbles(() => {}), /inside another test/],
    ['from a promise job', () => Promise.resolve().then(() => marbles(() => {})), /no test inside another/],
  ])('may not be nested %s', async (_, body, message) => {
    expect((await failure(body)).message).toMatch(message);
  });
});
