import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Dispatcher, OperationGroup } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { raise, record } from '../support/record.js';

function setUp(options = {}) {
  const [scheduler, errors] = [new VirtualScheduler(), []];
  const group = new OperationGroup({ scheduler, onError: (error) => errors.push(error), ...options });
  const log = record(group.events, scheduler);
  const takes =
    (ms, finish = () => {}) =>
    async (context) => {
      await new Promise((resolve) => scheduler.schedule(resolve, ms));
      return finish(context);
    };
  const story = () =>
    log.values.map((it, i) => `${log.times[i]} ${it.id} ${it.outcome?.status ?? it.progress ?? it.type}`);
  return { scheduler, group, log, errors, takes, story };
}

const stops = ({ signal }) => signal.throwIfAborted();

it('runs up to its cap, in order, and drains', async () => {
  const { scheduler, group, log, takes, story } = setUp({ concurrency: 2 });
  group.start(
    'a',
    takes(10, ({ report }) => report('half')),
  );
  group.start(
    'b',
    takes(30, () => raise('no')),
  );
  group.start('c', takes(5));
  const closed = group.close({ drain: true });
  expect(() => group.start('d', takes(1))).toThrow(expect.objectContaining({ code: 'ERR_CLOSED' }));
  await scheduler.advanceAsync(50);
  await closed;
  expect(story().join(', ')).toBe(
    '0 a started, 0 b started, 10 a half, 10 a completed, 10 c started, 15 c completed, 30 b failed',
  );
  expect(log.ended).toBe('complete');
});

it('refuses a pending id, ignores an unknown one, and frees an id at its outcome', async () => {
  const { scheduler, group, takes, story } = setUp();
  group.start('a', takes(10));
  expect(() => group.start('a', takes(1))).toThrow(expect.objectContaining({ code: 'ERR_BUSY' }));
  group.cancel('nobody');
  expect(group.has('a')).toBe(true);
  await scheduler.advanceAsync(10);
  expect([story(), group.has('a')]).toEqual([['0 a started', '10 a completed'], false]);
});

it('lets an old run neither report as the new one nor evict it', async () => {
  const { scheduler, group, errors, takes, story } = setUp();
  group.start(
    'a',
    takes(10, ({ report }) => report('old') ?? raise('late failure')),
  );
  await scheduler.advanceAsync(2);
  group.cancel('a');
  group.start('a', takes(20));
  await scheduler.advanceAsync(15);
  expect(group.has('a')).toBe(true);
  await scheduler.advanceAsync(15);
  expect(story()).toEqual(['0 a started', '2 a cancelled', '2 a started', '22 a completed']);
  expect(errors).toEqual(['late failure']);
});

it('cancels all on close, never starts those in line, and waits for the rest', async () => {
  const { scheduler, group, takes, story } = setUp({ concurrency: 1 });
  group.start('a', takes(10, stops));
  group.start('b', () => raise('ran'));
  const closed = group.close().then(() => scheduler.now());
  await scheduler.advanceAsync(50);
  expect([await closed, story()]).toEqual([10, ['0 a started', '0 b cancelled', '10 a cancelled']]);
});

it('gives up a drain when its signal aborts, and cancels what is left', async () => {
  const { scheduler, group, takes, story } = setUp({ concurrency: 1 });
  const controller = new AbortController();
  group.start('a', takes(10, stops));
  group.start('b', () => raise('ran'));
  const closed = group.close({ drain: true, signal: controller.signal });
  scheduler.advance(5);
  controller.abort('enough');
  await expect(closed).rejects.toBe('enough');
  await scheduler.advanceAsync(50);
  expect([story(), scheduler.pending]).toEqual([['0 a started', '5 b cancelled', '10 a cancelled'], 0]);
});

it('reports a failure only if nobody listens', () => {
  const { scheduler, group, log, errors } = setUp();
  group.start('a', () => raise('heard'));
  scheduler.advance(0);
  log.stop();
  group.start('b', () => raise('unheard'));
  scheduler.advance(0);
  expect(errors).toEqual(['unheard']);
});

it('finishes a long line although its dispatcher has closed', async () => {
  const scheduler = new Dispatcher();
  const group = new OperationGroup({ concurrency: 1, scheduler });
  const runs = Array.from({ length: 20_000 }, (_, id) => group.start(id, () => id));
  scheduler.close();
  await group.close({ drain: true });
  expect(await runs.at(-1).outcome).toEqual({ status: 'completed', value: 19_999 });
});

it('gives each run one outcome and keeps its cap, under random starts and cancels', async () => {
  const step = fc.tuple(fc.constantFrom('start', 'start', 'cancel'), fc.nat(2), fc.nat(9), fc.nat(4));
  await fc.assert(
    fc.asyncProperty(
      fc.array(step),
      fc.integer({ min: 1, max: 3 }),
      fc.boolean(),
      async (steps, concurrency, drain) => {
        const { scheduler, group, log, takes } = setUp({ concurrency });
        let [started, running, most] = [0, 0, 0];
        for (const [act, id, length, wait] of steps) {
          if (act === 'cancel') group.cancel(id);
          else if (!group.has(id)) {
            started++;
            group.start(id, (context) => {
              most = Math.max(most, ++running);
              return takes(length, () => running-- && stops(context))(context);
            });
          }
          if (wait > 0) await scheduler.advanceAsync(wait);
        }
        const closed = group.close({ drain });
        await scheduler.advanceAsync(200);
        await closed;
        expect(log.values.filter(({ type }) => type === 'outcome')).toHaveLength(started);
        expect(most).toBeLessThanOrEqual(concurrency);
        for (const id of [0, 1, 2]) {
          expect(log.values.map((it) => (it.id === id ? it.type[0] : '')).join('')).toMatch(/^(s?o)*$/);
        }
      },
    ),
  );
});
