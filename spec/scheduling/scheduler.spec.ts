import { stat } from 'node:fs/promises';
import { filter, firstValueFrom, interval, lastValueFrom, take, toArray } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { after, coarseScheduler, createScheduler, preciseScheduler, ticks, useScheduler } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { block, eventually, sleep } from '../support/real-time.js';
import { raise, record } from '../support/record.js';

describe.each(['coarse', 'precise', 'dedicated'])('a %s scheduler on the real clock', (precision) => {
  const scheduler = createScheduler({ precision });

  it('runs none of 2,000 one-millisecond timers early', async () => {
    let shortest = Infinity;
    for (let count = 0; count < 2000; count++) {
      const start = performance.now();
      shortest = Math.min(
        shortest,
        (await new Promise((r) => scheduler.schedule(() => r(performance.now()), 1))) - start,
      );
    }
    expect(shortest).toBeGreaterThanOrEqual(1);
  });

  it('gives no tick early, by a clock that the library does not read', async () => {
    const start = process.hrtime.bigint();
    const aheadOfTime = ticks(0.5, { scheduler, missed: 'burst' }).pipe(
      take(1000),
      filter((_, index) => process.hrtime.bigint() - start < (index + 1) * 500_000),
    );
    expect(await lastValueFrom(aheadOfTime.pipe(toArray()))).toEqual([]);
  });

  it('never runs work inline, and takes a negative delay as 0', async () => {
    const order = [];
    scheduler.schedule(() => order.push('a'));
    scheduler.schedule(() => order.push('b'), -100);
    order.push('caller');
    await eventually(() => expect(order).toEqual(['caller', 'a', 'b']));
  });

  it('wakes for a near deadline that is set after a far one, and then for the far one', async () => {
    const order = [];
    const never = scheduler.schedule(() => order.push('never'), 3_600_000);
    scheduler.schedule(() => order.push('far'), 400);
    scheduler.schedule(() => order.push('near'), 2);
    await eventually(() => expect(order).toEqual(['near', 'far']));
    never.unsubscribe();
  });

  it('drops a tick that is due when it is unsubscribed', async () => {
    const log = record(ticks(1, { scheduler }));
    block(5);
    log.stop();
    await sleep(10);
    expect(log.values).toEqual([]);
  });

  it('waits 30 days, or for ever, without an overflow', async () => {
    const warned = vi.fn();
    process.on('warning', warned);
    const logs = ['30 days', Infinity].map((span) => record(after(span, { scheduler })));
    await sleep(20);
    process.off('warning', warned);
    expect(logs.map((log) => log.values)).toEqual([[], []]);
    expect(warned).not.toHaveBeenCalled();
  });

  it('lets I/O through while work reschedules itself for ever', async () => {
    const log = record(interval(0, scheduler));
    await stat('.');
    await eventually(() => expect(log.values.length).toBeGreaterThan(10));
  });

  it('yields during a long run of due work', async () => {
    let done = 0;
    const doneAtTurn = new Promise((resolve) => scheduler.schedule(() => setImmediate(() => resolve(done))));
    for (let count = 0; count < 20; count++) scheduler.schedule(() => block(1) ?? done++);
    expect(await doneAtTurn).toBeLessThan(20);
    await eventually(() => expect(done).toBe(20));
  });

  it('accounts for every deadline of a 4 kHz grid', async () => {
    const all = await lastValueFrom(ticks('4kHz', { scheduler }).pipe(take(300), toArray()));
    const [first, last] = [all[0], all.at(-1)];
    expect(all.reduce((sum, tick) => sum + 1 + tick.missed, 0)).toBe(last.index + 1);
    expect(last.due - first.due).toBeCloseTo((last.index - first.index) * 0.25, 2);
    expect(all.filter((tick) => tick.lateness < 0)).toEqual([]);
  });

  it('gives a throw to onError and goes on', async () => {
    const errors = [];
    const guarded = createScheduler({ precision, onError: (error) => errors.push(error) });
    guarded.schedule(() => raise('thrown'), 1);
    await firstValueFrom(after(2, { scheduler: guarded }));
    expect(errors).toEqual(['thrown']);
  });
});

describe('the real schedulers', () => {
  it('tell epoch time, which setting the wall clock does not move', () => {
    const before = preciseScheduler.now();
    expect(Math.abs(before - Date.now())).toBeLessThan(60_000);
    const spy = vi.spyOn(Date, 'now').mockReturnValue(0);
    const later = coarseScheduler.now();
    spy.mockRestore();
    expect(later).toBeGreaterThanOrEqual(before);
  });

  it('each get their ticks when several share the helper thread', async () => {
    const runs = [1, 1, 0.7, 3].map((period) =>
      lastValueFrom(ticks(period, { scheduler: createScheduler() }).pipe(take(150), toArray())),
    );
    expect((await Promise.all(runs)).flat().filter((tick) => tick.lateness >= 0)).toHaveLength(600);
  });

  it('serve a crowd of timers, none early', async () => {
    const runs = Array.from({ length: 2000 }, (_, n) => lastValueFrom(ticks(10 + n / 500).pipe(take(10), toArray())));
    expect((await Promise.all(runs)).flat().filter((tick) => tick.lateness >= 0)).toHaveLength(20_000);
  });

  it('refuse bad arguments at the call', () => {
    expect(() => createScheduler({ precision: 'exact' })).toThrow(
      'createScheduler: precision must be one of "coarse", "precise", "dedicated"; got "exact"',
    );
    expect(() => createScheduler({ keepalive: false })).toThrow(/unknown option "keepalive".*keepAlive/);
    expect(() => preciseScheduler.schedule(() => {}, Number.NaN)).toThrow(RangeError);
    expect(() => preciseScheduler.schedule('work')).toThrow(TypeError);
  });
});

describe('useScheduler', () => {
  it('nests, is looked up at subscription, and may be undone in any order', () => {
    const source = after('1 day');
    const [outer, middle, inner] = [1, 2, 3].map(() => new VirtualScheduler());
    const [undoOuter, undoMiddle, undoInner] = [outer, middle, inner].map((scheduler) => useScheduler(scheduler));
    undoMiddle.unsubscribe();
    record(source);
    undoInner.unsubscribe();
    record(source);
    record(source);
    undoOuter.unsubscribe();
    record(source);
    expect([outer.pending, middle.pending, inner.pending]).toEqual([2, 0, 1]);
  });

  it('ends with a using block, and yields to a scheduler that is passed', () => {
    const [byDefault, passed] = [new VirtualScheduler(), new VirtualScheduler()];
    {
      using _ = useScheduler(byDefault);
      record(after('1 day'));
      record(after('1 day', { scheduler: passed }));
    }
    record(after('1 day'));
    expect([byDefault.pending, passed.pending]).toEqual([1, 1]);
  });
});
