import { describe, expect, it } from 'vitest';
import { ClosedError, Dispatcher, eachTick, iterate, sleep, ticks } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { abortListeners, loop } from '../support/promises.js';
import { raise } from '../support/record.js';

const drawn = ({ values }) => values.map(({ time, index, missed }) => `${time}(${index},${missed})`).join(' ');

describe('eachTick', () => {
  it.each([
    ['skip', '10(0,0) 43(3,2) 50(4,0) 60(5,0)'],
    ['burst', '10(0,0) 43(1,0) 43(2,0) 43(3,0) 50(4,0) 60(5,0)'],
    ['delay', '10(0,0) 43(1,0) 53(2,0)'],
  ])('treats a slow body as a stall, with missed: %s', async (missed, expected) => {
    const scheduler = new VirtualScheduler();
    const run = loop(eachTick(10, { missed, scheduler }), ({ index }) => index === 0 && sleep(33, { scheduler }));
    await scheduler.advanceAsync(60);
    expect(drawn(run)).toBe(expected);
  });

  it('starts a grid for each loop, when that starts, and keeps no timer while the body runs', async () => {
    const scheduler = new VirtualScheduler();
    const grid = eachTick(10, { first: 1, scheduler });
    grid[Symbol.asyncIterator]();
    expect(scheduler.pending).toBe(0);
    await scheduler.advanceAsync(5);
    const first = loop(grid, () => new Promise(() => {}));
    await scheduler.advanceAsync(2);
    expect(scheduler.pending).toBe(0);
    const second = loop(grid);
    await scheduler.advanceAsync(15);
    expect([drawn(first), drawn(second)]).toEqual(['6(0,0)', '8(0,0) 18(1,0)']);
  });

  it.each([
    ['break', () => 'break', undefined],
    ['a throw', () => raise('thrown'), 'thrown'],
    ['an abort in the body', (controller) => controller.abort('why'), 'why'],
    ['an abort in the body, and then break', (controller) => controller.abort('why') ?? 'break', undefined],
    ['an abort while it waits', (controller, scheduler) => scheduler.schedule(() => controller.abort('why'), 5), 'why'],
  ])('releases everything on %s', async (_, body, error) => {
    const [scheduler, controller] = [new VirtualScheduler(), new AbortController()];
    const run = loop(eachTick(10, { scheduler, signal: controller.signal }), () => body(controller, scheduler));
    await scheduler.advanceAsync(50);
    expect(run).toMatchObject({ status: error ? 'rejected' : 'resolved', error, values: [{ index: 0 }] });
    expect([scheduler.pending, abortListeners(controller.signal)]).toEqual([0, 0]);
  });

  it('throws the reason of an earlier abort once, and is then done', async () => {
    const scheduler = new VirtualScheduler();
    const steps = eachTick(10, { scheduler, signal: AbortSignal.abort('why') })[Symbol.asyncIterator]();
    await expect(steps.next()).rejects.toBe('why');
    expect([(await steps.next()).done, scheduler.pending]).toEqual([true, 0]);
  });

  it('answers calls of next in order, and ends those that wait on return', async () => {
    const scheduler = new VirtualScheduler();
    const steps = eachTick(10, { scheduler })[Symbol.asyncIterator]();
    const asked = [steps.next(), steps.next(), steps.next()];
    scheduler.advance(25);
    await steps.return();
    expect((await Promise.all(asked)).map(({ value }) => value?.time)).toEqual([10, 20, undefined]);
    expect(scheduler.pending).toBe(0);
  });

  it('counts what a paused dispatcher missed', async () => {
    const clock = new VirtualScheduler();
    const scheduler = new Dispatcher({ scheduler: clock });
    const run = loop(eachTick(10, { scheduler }), ({ index }) => index === 0 && scheduler.pause());
    await clock.advanceAsync(45);
    scheduler.resume();
    await clock.advanceAsync(5);
    expect(drawn(run)).toBe('10(0,0) 45(3,2) 50(4,0)');
  });

  it.each(['before the loop', 'while it waits', 'in the body'])('throws if its dispatcher closes %s', async (when) => {
    const [clock, { signal }] = [new VirtualScheduler(), new AbortController()];
    const scheduler = new Dispatcher({ scheduler: clock });
    if (when === 'before the loop') await scheduler.close();
    const run = loop(eachTick(10, { scheduler, signal }), () => scheduler.close());
    if (when === 'while it waits') await scheduler.close();
    await clock.advanceAsync(50);
    expect([run.error, clock.pending, abortListeners(signal)]).toEqual([expect.any(ClosedError), 0, 0]);
    expect(run.error.message).toBe('eachTick: the scheduler has closed');
  });
});

it.each([
  ['eachTick', (scheduler) => eachTick(10, { scheduler })],
  ['iterate', (scheduler) => iterate(ticks(10, { scheduler }))],
])("passes a generator's throw through %s, and releases the timer", async (_, make) => {
  const scheduler = new VirtualScheduler();
  const generator = (async function* () {
    yield* make(scheduler);
  })();
  const direct = make(scheduler)[Symbol.asyncIterator]();

  for (const iterator of [generator, direct]) {
    await Promise.all([iterator.next(), scheduler.advanceAsync(10)]);
    await expect(iterator.throw('enough')).rejects.toBe('enough');
    expect([scheduler.pending, (await iterator.next()).done]).toEqual([0, true]);
  }
});
