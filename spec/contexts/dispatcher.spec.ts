import { getEventListeners } from 'node:events';
import { stat } from 'node:fs/promises';
import { delay, finalize, interval, map, NEVER, of, take } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { after, createLimiter, Dispatcher, poll, ticks, useScheduler } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { eventually, sleep } from '../support/real-time.js';
import { raise, record, unhandledErrors } from '../support/record.js';

function setUp(options = {}) {
  const [scheduler, ran, errors] = [new VirtualScheduler(), [], []];
  const dispatcher = new Dispatcher({ scheduler, onError: (error) => errors.push(error), ...options });
  return { scheduler, dispatcher, ran, errors, note: (name) => () => ran.push(name) };
}

describe('post', () => {
  it('queues from inside, and never nests', () => {
    const { scheduler, dispatcher, ran, note } = setUp();
    dispatcher.post(() => {
      dispatcher.post(note('inner'));
      ran.push(dispatcher.pump(), 'outer');
    });
    expect(ran).toEqual([]);
    scheduler.advance(0);
    expect(ran).toEqual([0, 'outer', 'inner']);
  });

  it('runs by priority, and lets an urgent newcomer overtake', () => {
    const { scheduler, dispatcher, ran, note } = setUp();
    dispatcher.post(note('low'), { priority: 'low' });
    dispatcher.post(() => dispatcher.post(note('urgent'), { priority: 'high' }));
    dispatcher.post(note('normal'));
    dispatcher.post(note('high'), { priority: 'high' });
    scheduler.advance(0);
    expect(ran).toEqual(['high', 'urgent', 'normal', 'low']);
  });

  it('gives lower priorities a turn in a flood', () => {
    const { scheduler, dispatcher, ran, note } = setUp();
    for (const priority of ['low', 'normal']) dispatcher.post(note(priority), { priority });
    for (let i = 0; i < 1000; i++) dispatcher.post(note('high'), { priority: 'high' });
    scheduler.advance(0);
    expect([ran.indexOf('normal'), ran.indexOf('low')]).toEqual([64, 65]);
  });

  it('counts passes only while work waits', () => {
    const { scheduler, dispatcher, ran, note } = setUp();
    for (let i = 0; i < 100; i++) dispatcher.post(() => {});
    scheduler.advance(0);
    for (const priority of ['low', 'high']) dispatcher.post(note(priority), { priority });
    for (let i = 0; i < 100; i++) dispatcher.post(note('high'), { priority: 'high' });
    scheduler.advance(0);
    expect(ran.indexOf('low')).toBe(64);
  });

  it('leaves turns for I/O and timers while work reposts itself', async () => {
    const dispatcher = new Dispatcher();
    let rounds = 0;
    const again = () => ++rounds && dispatcher.post(again, { priority: 'high' });
    again();
    await Promise.all([stat('.'), sleep(5), dispatcher.invoke(() => {}, { priority: 'low' })]);
    await dispatcher.close();
    expect(rounds).toBeGreaterThan(64);
  });

  it('ends a turn after a time slice', () => {
    const { scheduler, dispatcher, ran, note } = setUp();
    for (const name of 'abc') dispatcher.post(() => scheduler.stall(0.6) ?? ran.push(name));
    scheduler.schedule(note('timer'), 0.1);
    scheduler.advance(5);
    expect(ran).toEqual(['a', 'b', 'timer', 'c']);
  });

  it('reports a throw or a rejection, and goes on', async () => {
    const { scheduler, dispatcher, ran, errors, note } = setUp();
    dispatcher.post(() => raise('thrown'));
    dispatcher.post(async () => raise('rejected'));
    dispatcher.schedule(() => raise('scheduled'));
    dispatcher.post(note('last'));
    await scheduler.advanceAsync(0);
    expect([ran, errors]).toEqual([['last'], ['thrown', 'scheduled', 'rejected']]);
  });

  it('reports as unhandled without onError', async () => {
    const errors = unhandledErrors();
    new Dispatcher().post(() => raise('lost?'));
    await eventually(() => expect(errors).toEqual(['lost?']));
  });

  it('refuses work at capacity, but not scheduled work', async () => {
    const { scheduler, dispatcher, ran, note } = setUp({ capacity: 1 });
    expect([dispatcher.post(note(1)), dispatcher.post(note(2))]).toEqual([true, false]);
    await expect(dispatcher.invoke(note(3))).rejects.toMatchObject({ code: 'ERR_OVERFLOW', capacity: 1 });
    dispatcher.schedule(note(4));
    scheduler.advance(0);
    expect(ran).toEqual([1, 4]);
  });

  it('withdraws aborted work, through one listener that is then removed', () => {
    const { scheduler, dispatcher, ran, note } = setUp({ capacity: 20 });
    const [aborted, kept] = [new AbortController(), new AbortController()];
    for (let i = 0; i < 20; i++) dispatcher.post(note('aborted'), { signal: aborted.signal });
    expect(getEventListeners(aborted.signal, 'abort')).toHaveLength(1);
    aborted.abort();
    expect([scheduler.pending, dispatcher.post(note('late'), { signal: aborted.signal })]).toEqual([0, false]);
    dispatcher.post(note('kept'), { signal: kept.signal });
    scheduler.advance(0);
    expect([ran, getEventListeners(kept.signal, 'abort')]).toEqual([['kept'], []]);
  });
});

describe('invoke', () => {
  it('gives the whole outcome, and is current only until the first await', async () => {
    const dispatcher = new Dispatcher({ name: 'ui' });
    const seen = await dispatcher.invoke(async () => [dispatcher.isCurrent(), await sleep(1), dispatcher.isCurrent()]);
    expect(seen).toEqual([true, undefined, false]);
    await expect(dispatcher.invoke(async () => raise('no'))).rejects.toBe('no');
    await dispatcher.invoke(() => dispatcher.assertCurrent());
    expect(() => dispatcher.assertCurrent()).toThrow(/Dispatcher "ui" must run this code/);
  });

  it('runs inline from inside', async () => {
    const { scheduler, dispatcher, ran, note } = setUp();
    const result = dispatcher.invoke(() => {
      const inner = dispatcher.invoke(note('inner'));
      ran.push('outer');
      return inner;
    });
    scheduler.advance(0);
    expect([await result, ran]).toEqual([1, ['inner', 'outer']]);
  });

  it('times out in the queue, and then never runs', async () => {
    const { scheduler, dispatcher, ran, note } = setUp();
    dispatcher.pause();
    const result = dispatcher.invoke(note('late'), { timeout: 50 });
    scheduler.advance(50);
    dispatcher.resume();
    scheduler.advance(0);
    await expect(result).rejects.toMatchObject({ code: 'ERR_TIMEOUT', timeout: 50 });
    expect(ran).toEqual([]);
  });

  it('aborts work that has begun, and keeps quiet about the abort that it throws', async () => {
    const { scheduler, dispatcher, errors } = setUp();
    const controller = new AbortController();
    const result = dispatcher.invoke(({ signal }) => sleep(60_000, 0, { signal }), {
      signal: controller.signal,
      timeout: 99,
    });
    scheduler.advance(0);
    controller.abort('enough');
    await expect(result).rejects.toBe('enough');
    await sleep(1);
    expect([errors, scheduler.pending]).toEqual([[], 0]);
  });
});

describe('pause and close', () => {
  it('keeps work in order while paused, from the very next item on', () => {
    const { scheduler, dispatcher, ran, note } = setUp();
    dispatcher.post(() => dispatcher.pause());
    dispatcher.post(note(1));
    scheduler.advance(10);
    dispatcher.post(note(2));
    expect([dispatcher.pump(), scheduler.pending, ran]).toEqual([0, 0, []]);
    dispatcher.resume();
    expect(ran).toEqual([]);
    scheduler.advance(0);
    expect(ran).toEqual([1, 2]);
  });

  it('rejects invokes, counts posts, and never revives', async () => {
    const { scheduler, dispatcher, ran, note } = setUp();
    dispatcher.post(note(1));
    const waiting = dispatcher.invoke(note(2));
    const closed = dispatcher.close();
    await expect(waiting).rejects.toMatchObject({ code: 'ERR_CLOSED' });
    await expect(dispatcher.invoke(note(3))).rejects.toMatchObject({ code: 'ERR_CLOSED' });
    dispatcher.pause();
    dispatcher.resume();
    expect([dispatcher.post(note(4)), dispatcher.schedule(note(5)).closed]).toEqual([false, true]);
    scheduler.advance(10);
    expect([await closed, await dispatcher.close({ drain: true }), ran, dispatcher.state]).toEqual([
      1,
      1,
      [],
      'closed',
    ]);
  });

  it('aborts the signal of work that is still running', async () => {
    const { scheduler, dispatcher } = setUp();
    const result = dispatcher.invoke(({ signal }) => sleep(60_000, 0, { signal }));
    scheduler.advance(0);
    dispatcher.close();
    await expect(result).rejects.toMatchObject({ cause: { code: 'ERR_CLOSED' } });
  });

  it.each(['loop', 'frame', 'manual'])('drains a paused %s dispatcher, and takes nothing new', async (pump) => {
    const { scheduler, dispatcher, ran, note } = setUp({ pump });
    const states = record(dispatcher.states);
    dispatcher.pause();
    dispatcher.post(() => ran.push(dispatcher.post(note('new'))));
    dispatcher.schedule(note('later'), 5);
    const closed = dispatcher.close({ drain: true });
    scheduler.advance(10);
    expect([await closed, ran]).toEqual([0, [false]]);
    expect(states).toMatchObject({ values: ['running', 'paused', 'closing', 'closed'], ended: 'complete' });
    expect(record(dispatcher.states)).toMatchObject({ values: ['closed'], ended: 'complete' });
  });

  it('accepts nothing from work that it ends, nor from the work that closed it', async () => {
    const { scheduler, dispatcher, ran, note } = setUp();
    after(5, { scheduler: dispatcher })
      .pipe(finalize(() => ran.push(dispatcher.post(note('farewell')))))
      .subscribe();
    const inner = dispatcher.invoke(() => dispatcher.close() && dispatcher.invoke(note('inline')));
    scheduler.advance(10);
    await expect(inner).rejects.toMatchObject({ code: 'ERR_CLOSED' });
    expect(ran).toEqual([false]);
  });

  it('leaves the signal of finished work alone', () => {
    const { scheduler, dispatcher, ran } = setUp();
    dispatcher.post(({ signal }) => ran.push(signal));
    scheduler.advance(0);
    dispatcher.close();
    expect(ran.map(({ aborted }) => aborted)).toEqual([false]);
  });

  it.each(['loop', 'frame'])('closes a %s dispatcher that gets its turns from a closed one', async (pump) => {
    const { dispatcher: outer } = setUp();
    const [busy, idle] = [1, 2].map(() => new Dispatcher({ pump, scheduler: outer }));
    const waiting = busy.invoke(() => {});
    outer.close();
    await expect(waiting).rejects.toMatchObject({ code: 'ERR_CLOSED' });
    expect([idle.post(() => {}), busy.state, idle.state]).toEqual([false, 'closed', 'closed']);
  });

  it('rejects an invoke whose timeout can no longer come', async () => {
    const { dispatcher: outer } = setUp();
    const waiting = new Dispatcher({ pump: 'manual', scheduler: outer }).invoke(() => {}, { timeout: 20 });
    outer.close();
    await expect(waiting).rejects.toMatchObject({ code: 'ERR_CLOSED' });
  });

  it('gives up a drain when its signal aborts', async () => {
    const { dispatcher, note } = setUp();
    const controller = new AbortController();
    dispatcher.post(note(1));
    const closed = dispatcher.close({ drain: true, signal: controller.signal });
    controller.abort('too slow');
    await expect(closed).rejects.toBe('too slow');
    expect(await dispatcher.close()).toBe(1);
  });

  it('tells states in order when a listener changes the state', () => {
    const { dispatcher } = setUp();
    dispatcher.states.subscribe((state) => state === 'paused' && dispatcher.resume());
    const states = record(dispatcher.states);
    dispatcher.pause();
    expect(states.values).toEqual(['running', 'paused', 'running']);
  });

  it('ends the sources that were pointed at it', () => {
    const { scheduler, dispatcher } = setUp();
    const limiter = createLimiter({ concurrency: 1 });
    let ended = 0;
    const on = { scheduler: dispatcher };
    const sources = [
      ticks(10, on),
      after(50, on),
      after(new Date(99), on),
      poll(() => NEVER, { every: 5, limiter, ...on }),
    ];
    for (const source of sources) source.pipe(finalize(() => ended++)).subscribe();
    scheduler.advance(1);
    dispatcher.close();
    expect([ended, limiter.active, scheduler.pending]).toEqual([4, 0, 0]);
  });
});

describe('as a scheduler', () => {
  it('runs stock operators inside itself, on time', () => {
    const { scheduler, dispatcher } = setUp();
    const current = [];
    interval(10, dispatcher)
      .pipe(delay(3, dispatcher), take(2))
      .subscribe(() => current.push([dispatcher.now(), dispatcher.isCurrent()]));
    scheduler.advance(100);
    expect([current.flat(), scheduler.pending]).toEqual([[13, true, 23, true], 0]);
  });

  it('counts the ticks that a pause cost', () => {
    const { scheduler, dispatcher } = setUp();
    const log = record(ticks(10, { scheduler: dispatcher }));
    dispatcher.pause();
    scheduler.advance(45);
    dispatcher.resume();
    scheduler.advance(0);
    expect(log.values).toMatchObject([{ index: 3, missed: 3, time: 45 }]);
  });

  it('follows the wall clock for an instant', () => {
    const { scheduler, dispatcher } = setUp();
    const log = record(after(new Date(60_000), { scheduler: dispatcher }), scheduler);
    scheduler.shiftWallClock(50_000);
    scheduler.advance(60_000);
    expect(log.times).toEqual([10_000]);
  });

  it('runs once a frame, and work posted in a frame in the next', () => {
    const { scheduler, dispatcher, ran } = setUp({ pump: 'frame' });
    const draw = () => ran.push(Math.round(scheduler.now())) && dispatcher.post(draw, { priority: 'high' });
    dispatcher.post(draw);
    dispatcher.post(() => {});
    scheduler.advance(51);
    expect(ran).toEqual([17, 33, 50]);
  });

  it('runs only when pumped by hand, due timers too although no alarm has rung', () => {
    const { scheduler, dispatcher, ran, note } = setUp({ pump: 'manual' });
    dispatcher.post(note('posted'));
    scheduler.advance(5);
    for (const wait of [2, 1, 9]) dispatcher.schedule(note(wait), wait);
    scheduler.stall(2);
    expect([ran.length, dispatcher.pump(), ran]).toEqual([0, 3, ['posted', 1, 2]]);
  });

  it('may be the default scheduler itself', () => {
    const [dispatcher, scheduler] = [new Dispatcher(), new VirtualScheduler()];
    using _clock = useScheduler(scheduler);
    using _context = useScheduler(dispatcher);
    const log = record(after(5).pipe(map(() => dispatcher.isCurrent())), scheduler);
    scheduler.advance(5);
    expect(log).toMatchObject({ values: [true], times: [5] });
  });

  it('goes on after a test has left its work waiting in virtual time', async () => {
    const [dispatcher, ran] = [new Dispatcher(), []];
    const override = useScheduler(new VirtualScheduler());
    dispatcher.post(() => ran.push('left'));
    override.unsubscribe();
    await dispatcher.invoke(() => ran.push('new'));
    expect(ran).toEqual(['left', 'new']);
  });

  it('looks up the default scheduler at each use', () => {
    const [dispatcher, scheduler] = [new Dispatcher(), new VirtualScheduler()];
    const override = useScheduler(scheduler);
    const log = record(of(1).pipe(delay(500, dispatcher)), scheduler);
    scheduler.advance(500);
    override.unsubscribe();
    expect(log.times).toEqual([500]);
  });
});
