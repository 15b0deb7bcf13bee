import { Subject } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { Abortable, isAbortOf } from '../../lib/control/abortable.js';
import { onAbort } from '../../lib/control/cancellation.js';
import { firstValue } from '../../lib/control/first-value.js';
import { Straggler } from '../../lib/control/straggler.js';
import { limitTime } from '../../lib/control/time-limit.js';
import { TimeoutError } from '../../lib/control/timeout-error.js';
import { timelineOf } from '../../lib/scheduling/foreign-timeline.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { withGlobals } from '../support/other-host.js';
import { abortListeners } from '../support/promises.js';

describe("work's context", () => {
  it('keeps its signal and its fields in a copy', () => {
    const work = Object.assign(new Abortable(), { index: 3 });
    const copy = { ...work.asContext() };
    work.abort('enough');

    expect(copy).toEqual({ index: 3, signal: work.signal });
    expect(copy.signal.reason).toBe('enough');
  });

  it.each([
    ['the reason', 'enough', true],
    ['an error that it caused', new Error('wrapped', { cause: 'enough' }), true],
    ['any AbortError', new DOMException('gone', 'AbortError'), true],
    ['another error', new Error('disk full'), false],
    ['nothing', undefined, false],
  ])('knows whether %s says no more than that it was aborted', (_, error, expected) => {
    expect(isAbortOf(AbortSignal.abort('enough'), error)).toBe(expected);
    expect(isAbortOf(new AbortController().signal, error)).toBe(false);
  });
});

it('a signal goes on telling the watchers that are left, however often another leaves', () => {
  const controller = new AbortController();
  const [gone, left] = [vi.fn(), vi.fn()];
  const leave = onAbort(controller.signal, gone);
  const leaveLast = onAbort(controller.signal, left);
  leave();
  leave();
  controller.abort();
  leaveLast();

  expect([gone.mock.calls.length, left.mock.calls.length, abortListeners(controller.signal)]).toEqual([0, 1, 0]);
});

it('a first value that can no longer come is a ClosedError', async () => {
  const source = new Subject();
  const first = firstValue(source, undefined, 'nothing came');
  source.complete();

  await expect(first).rejects.toMatchObject({ name: 'ClosedError', code: 'ERR_CLOSED', message: 'nothing came' });
});

it('a TimeoutError may be retried, and has a last value only if there was one', () => {
  const bare = new TimeoutError('sync', 5);

  expect(bare).toMatchObject({ name: 'TimeoutError', code: 'ERR_TIMEOUT', retryable: true });
  expect(bare).not.toHaveProperty('last');
  expect(new TimeoutError('sync', 5, { last: 0 }).last).toBe(0);
});

describe('a time limit on a page', () => {
  /** Runs `test` with a limit of 100 ms that began at 1,000, and returns when that ran out. */
  function expiries(test) {
    const scheduler = new VirtualScheduler();
    const [document, window] = [new EventTarget(), new EventTarget()];
    const addEventListener = vi.fn(window.addEventListener.bind(window));
    const removeEventListener = vi.fn(window.removeEventListener.bind(window));
    const send = (type) => (type.startsWith('page') ? window : document).dispatchEvent(new Event(type));
    const times = [];

    withGlobals({ document, addEventListener, removeEventListener }, () => {
      scheduler.advance(1000);
      const cancel = limitTime(timelineOf(scheduler), 100, () => times.push(scheduler.now()));
      test({ scheduler, send, cancel });
      scheduler.advance(10_000);
      cancel();
    });
    expect(removeEventListener).toHaveBeenLastCalledWith(...addEventListener.mock.calls.at(-1));
    return times;
  }

  it('runs out on time if the page is never frozen', () => {
    expect(expiries(({ send }) => send('pageshow'))).toEqual([1100]);
  });

  it.each([
    ['freeze', 'resume'],
    ['pagehide', 'pageshow'],
  ])('does not count the time from %s to %s', (freeze, thaw) => {
    const frozenTwice = ({ scheduler, send }) => {
      for (let round = 0; round < 2; round++) {
        scheduler.advance(10);
        send(freeze);
        scheduler.stall(10);
        send(freeze);
        scheduler.stall(10);
        send(thaw);
      }
    };

    expect(expiries(frozenTwice)).toEqual([1140]);
  });

  it('waits on when its overdue timer runs before the page is told that it has woken', () => {
    const frozen = ({ scheduler, send }) => {
      scheduler.advance(30);
      send('freeze');
      scheduler.stall(500);
    };

    expect(expiries(frozen)).toEqual([1600]);
  });

  it('can be cancelled after it was put off', () => {
    const cancelled = ({ scheduler, send, cancel }) => {
      send('freeze');
      scheduler.stall(500);
      scheduler.advance(1);
      cancel();
    };

    expect(expiries(cancelled)).toEqual([]);
  });
});

describe('a straggler', () => {
  function straggling() {
    const scheduler = new VirtualScheduler();
    const seen = [];
    const note = (what) => () => seen.push(`${what} at ${scheduler.now()}`);
    scheduler.advance(5);
    return { scheduler, seen, note, straggler: new Straggler(timelineOf(scheduler), 100, note('given up')) };
  }

  it('is given up when its grace runs out, counted from the abort', () => {
    const { scheduler, seen, note, straggler } = straggling();
    scheduler.advance(60);
    expect([scheduler.pending, straggler.isOver]).toEqual([0, false]);

    straggler.wait(note('done'));
    scheduler.advance(1000);
    expect([seen, straggler.isOver]).toEqual([['given up at 105', 'done at 105'], true]);
  });

  it('tells of its end once, and then holds no timer', () => {
    const { scheduler, seen, note, straggler } = straggling();
    straggler.wait(note('done'));
    straggler.end();
    straggler.end();

    expect([seen, scheduler.pending]).toEqual([['done at 5'], 0]);
  });

  it('tells nobody who has stopped waiting or listening', () => {
    const { scheduler, seen, note, straggler } = straggling();
    straggler.wait(note('done'))();
    straggler.onEnd(note('heard'))();
    expect(scheduler.pending).toBe(0);

    straggler.end();
    expect(seen).toEqual([]);
  });
});
