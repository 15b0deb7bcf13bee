import assert from 'node:assert';
import * as rx from 'rxjs';
import { describe, expect, it } from 'vitest';
import { createLimiter, deliverOn, paced, poll, pollEvents, sleep, ticks } from '../../lib/index.js';
import { explore, marbles } from '../../lib/testing/index.js';
import { raise } from '../support/record.js';

const WITHIN = { within: '100ms' };
const SEEDS = Array.from({ length: 20 }, (_, seed) => seed);
const failure = (body, options = {}) =>
  explore(body, { seed: 1, ...options }).then(
    () => undefined,
    (error) => error,
  );

const searchBox =
  (flatten) =>
  async ({ events, later, record }) => {
    const seen = await record(events(['a', 'ab', 'abc'], WITHIN).pipe(flatten((query) => later(query.length, WITHIN))));
    assert.equal(seen.at(-1), 3);
  };

/** Each takes whether it has been mended. */
const RACES = {
  'a stale response': (mended) => searchBox(mended ? rx.switchMap : rx.mergeMap),

  // The timeout is reported a step after it is decided, so only a reply in that very instant slips in between.
  'a reply that ties with its timeout':
    (mended) =>
    async ({ later }) => {
      const outcomes = [];
      let isOpen = true;
      const timeout = rx.timer(73).subscribe(() => {
        if (mended) isOpen = false;
        rx.timer(0).subscribe(() => {
          isOpen = false;
          outcomes.push('timeout');
        });
      });
      await later('reply', { within: '1s' });
      if (isOpen) outcomes.push('reply');
      timeout.unsubscribe();
      await sleep(1);
      assert.equal(outcomes.length, 1);
    },

  'a refresh during a call':
    (mended) =>
    async ({ events, later, record }) => {
      let stored = 0;
      const edits = events([1, 2], WITHIN).pipe(rx.tap((version) => (stored = version)));
      const shown = await record(
        edits.pipe((mended ? rx.concatMap : rx.exhaustMap)(() => later(stored, { within: 5 }))),
      );
      assert.equal(shown.at(-1), 2);
    },

  'a value lost between a read and a subscribe':
    (mended) =>
    async ({ events, later, record }) => {
      const changes = new rx.BehaviorSubject(0);
      events([1], WITHIN).subscribe(changes);
      const news = changes.pipe(rx.skip(1));
      const read = rx.defer(() => later(changes.value, { within: 3 }));
      const seen = await record(mended ? rx.merge(news, read) : rx.concat(read, news));
      assert.ok(seen.includes(1));
    },

  'two token renewals at once':
    (mended) =>
    async ({ events, later, record }) => {
      const session = { token: undefined, renewals: 0 };
      const renew = () => later(`token ${++session.renewals}`, { within: 5 });
      const request = async () => {
        session.token ??= mended ? renew() : await renew();
        return session.token;
      };
      await record(events(['a', 'b'], WITHIN).pipe(rx.mergeMap(request)));
      assert.equal(session.renewals, 1);
    },
};

describe.each(Object.entries(RACES))('%s', (_, race) => {
  it('is found with each of 20 seeds', async () => {
    const causes = [];
    for (const seed of SEEDS) causes.push((await failure(race(false), { seed }))?.cause.code);
    expect(causes).toEqual(SEEDS.map(() => 'ERR_ASSERTION'));
  });

  it('passes once it is mended', () => explore(race(true), { seed: 1 }));
});

it.each(['before', 'after'])('tries a tie in which the reply comes %s the deadline', async (order) => {
  const body = async ({ later, scheduler }) => {
    const log = [];
    const reply = later('reply', { within: '10s' }).then((it) => log.push(`${it}@${scheduler.now()}`));
    await Promise.all([reply, sleep(4321).then(() => log.push('deadline'))]);
    assert.notDeepEqual(log, order === 'before' ? ['reply@4321', 'deadline'] : ['deadline', 'reply@4321']);
  };
  expect((await failure(body)).message).toContain(`at 4321 ms it comes ${order} the other work that is due then`);
});

describe('a failure', () => {
  it('is the same for one seed, and has that seed', async () => {
    const jittery = async (helpers) => {
      await sleep(Math.random() * 50);
      await searchBox(rx.mergeMap)(helpers);
    };
    const first = await failure(jittery, { seed: undefined });
    expect((await failure(jittery, { seed: first.seed })).message).toBe(first.message);
    expect(first.message).toContain(`seed: ${first.seed}`);
  });

  it('draws a timing that fails in marbles too', async () => {
    for (const seed of SEEDS) {
      const { message } = await failure(searchBox(rx.mergeMap), { seed });
      const code = `${message.match(/^ {2}const .*$/gm).join('\n')}\nreturn [events1, [later1, later2, later3]];`;
      const seen = await marbles(({ cold }) => {
        const [queries, replies] = Function('cold', 'merge', code)(cold, rx.merge);
        return rx.lastValueFrom(queries.pipe(rx.mergeMap((_, n) => replies[n])));
      });
      expect(seen, message).not.toBe(3);
    }
  });

  it('is shrunk to the least time that fails', async () => {
    const body = async ({ later, scheduler }) => assert.ok((await later(0, WITHIN)) + scheduler.now() < 40);
    expect((await failure(body)).message).toContain("const later1 = cold(' 40ms (a|)', { a: 0 });");
  });

  it('comes of an error that is given to later, and of one in scheduled work', async () => {
    const error = new Error('down');
    expect((await failure(({ later }) => later(error, WITHIN))).cause).toBe(error);
    expect((await failure(({ record }) => record(rx.timer(1).pipe(rx.tap(() => raise(error)))))).cause).toBe(error);
  });

  it.each([
    ['waits for nothing', () => new Promise(() => {}), /can never finish: it awaits something/],
    ['records an endless source', ({ record }) => record(ticks(1)), /can never finish: it still waits/],
  ])('comes of a body that %s', async (_, body, message) => {
    expect((await failure(body)).message).toMatch(message);
  });

  it('comes of a stall, only where stalls are asked for', async () => {
    const body = async ({ record }) => assert.equal((await record(ticks(10).pipe(rx.take(5)))).at(-1).index, 4);
    expect(await failure(body)).toBeUndefined();
    expect((await failure(body, { stalls: 50 })).message).toMatch(
      /scheduler.schedule\(\(\) => scheduler.stall\(10\), \d+\);/,
    );
  });

  it('comes of a leak, though not of a later that nobody waits for', async () => {
    const options = { globals: true, leaks: true };
    expect(await failure(({ later }) => void later(1, WITHIN), options)).toBeUndefined();
    expect((await failure(() => void setTimeout(() => {}, 5), options)).cause.code).toBe('ERR_LEAK');
  });
});

describe("the library's own parts have no race:", () => {
  const { SEED = 1 } = process.env;
  const OPTIONS = { seed: Number(SEED), stalls: 30, leaks: true };

  it('a poller with a timeout, a grace and refreshes', () =>
    explore(async ({ events, later, record }) => {
      let inFlight = 0;
      const probe = async ({ index }) => {
        assert.equal(++inFlight, 1);
        return later(index, { within: 40 }).finally(() => inFlight--);
      };
      const controls = {
        refresh: events([1, 2], WITHIN),
        enabled: rx.concat(rx.of(true), events([false, true], WITHIN)),
      };
      const options = {
        every: 20,
        timeout: 15,
        grace: '1s',
        retry: { count: Infinity, delay: 5 },
        stop: rx.timer(150),
      };
      const all = await record(pollEvents(probe, { ...options, ...controls }));

      const indexesOf = (...types) => all.filter(({ type }) => types.includes(type)).map(({ index }) => index);
      assert.deepEqual(indexesOf('value', 'failure'), indexesOf('started'));
      assert.deepEqual([inFlight, all.filter(({ error }) => error && error.code !== 'ERR_TIMEOUT')], [0, []]);
    }, OPTIONS));

  it('a limiter with a rate, a hold-off and a poller that leaves', () =>
    explore(async ({ events, later, record, scheduler }) => {
      const limiter = createLimiter({ concurrency: 2, rate: { count: 2, per: 25 } });
      const seen = { starts: [], inFlight: 0, most: 0 };
      const work = () => {
        seen.starts.push(scheduler.now());
        seen.most = Math.max(seen.most, ++seen.inFlight);
        return later(1, { within: 30 }).finally(() => seen.inFlight--);
      };
      const runs = events([1, 2, 3, 4], WITHIN).pipe(
        rx.mergeMap((n) => (n === 2 ? [limiter.holdOff(20)] : limiter.run(work))),
      );
      await record(rx.merge(runs, poll(work, { every: 10, limiter }).pipe(rx.takeUntil(events([1], WITHIN)))));

      assert.ok(seen.most <= 2);
      assert.deepEqual(
        seen.starts.filter((time, n) => time - seen.starts[n - 2] < 25),
        [],
      );
    }, OPTIONS));

  it('paced', () =>
    explore(async ({ events, record, scheduler }) => {
      const sent = await record(events([0, 1, 2, 3, 4], WITHIN).pipe(paced(15), rx.timestamp(scheduler)));
      assert.deepEqual(
        sent.map(({ value }) => value),
        [0, 1, 2, 3, 4],
      );
      assert.deepEqual(
        sent.filter(({ value, timestamp }) => timestamp < value * 15),
        [],
      );
    }, OPTIONS));

  it('deliverOn', () =>
    explore(async ({ events, record, scheduler }) => {
      let dropped = 0;
      const queue = { capacity: 2, overflow: 'drop-oldest', onDrop: (count) => (dropped += count) };
      const source = events([0, 10, 20], { within: 5 }).pipe(rx.mergeMap((first) => rx.range(first, 3)));
      const seen = await record(source.pipe(deliverOn(scheduler, queue)));
      assert.deepEqual([seen.length + dropped, seen.at(-1), seen], [9, 22, seen.toSorted((a, b) => a - b)]);
    }, OPTIONS));
});
