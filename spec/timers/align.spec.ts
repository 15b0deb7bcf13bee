import { BehaviorSubject, firstValueFrom, map, Observable, Subject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { eachTick, poll, ticks } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { loop } from '../support/promises.js';
import { raise, record } from '../support/record.js';

const START = Date.parse('2030-01-01T00:00:20Z');

/** Starts at 20 s past a minute, and notes each value's time on the wall clock, in seconds from that minute. */
function start(make) {
  const scheduler = new VirtualScheduler({ start: START });
  let shift = 0;
  const log = record(make({ align: true, scheduler }).pipe(map(() => (scheduler.now() + shift - START) / 1000 + 20)));
  const setClock = (seconds) => {
    shift += seconds * 1000;
    scheduler.shiftWallClock(seconds * 1000);
  };
  return { scheduler, log, setClock };
}

describe.each([
  ['ticks', (options) => ticks('1 min', options), []],
  ['eachTick', (options) => new Observable((out) => void loop(eachTick('1 min', options), (it) => out.next(it))), []],
  ['a poller', (options) => poll(() => 1, { every: '1 min', ...options }), [20]],
])('%s with align', (_, make, first) => {
  it.each([
    ['is on the minute', 0, [60, 120, 180, 240]],
    ['follows a clock that is set forward', 15, [60, 120, 180, 240]],
    ['takes the newest deadline after a long jump', 150, [60, 220, 240, 300, 360]],
    ['repeats no deadline when the clock goes back a little', -50, [60, 120, 180]],
    [
      'starts afresh when the clock goes back a day',
      -86_400,
      [60, ...first.map(() => -86_330), -86_280, -86_220, -86_160],
    ],
  ])('%s', async (_, seconds, expected) => {
    const { scheduler, log, setClock } = start(make);
    await scheduler.advanceAsync('50s');
    setClock(seconds);
    await scheduler.advanceAsync('3 min');
    expect(log.values).toEqual([...first, ...expected]);
  });
});

describe('aligned ticks', () => {
  it('wait for first, and go on at the multiples of a new period', () => {
    const periods = new BehaviorSubject('1 min');
    const { scheduler, log } = start((options) => ticks(periods, { ...options, first: '50s' }));
    scheduler.advance('110s');
    periods.next('25s');
    scheduler.advance('1 min');
    expect(log.values).toEqual([120, 150, 175]);
  });

  it('are not early by the real wall clock', async () => {
    const before = Date.now();
    const { due, lateness } = await firstValueFrom(ticks(50, { align: true }));
    expect(Date.now()).toBeGreaterThanOrEqual(Math.floor(before / 50) * 50 + 50);
    expect([Math.abs(Math.round(due / 50) * 50 - due) < 5, lateness >= 0]).toEqual([true, true]);
  });
});

it('an aligned poller goes back to the minute after a refresh and a retry', () => {
  const refresh = new Subject();
  const probe = ({ index }) => (index === 2 ? raise('down') : 1);
  const { scheduler, log } = start((options) =>
    poll(probe, { every: '1 min', retry: { jitter: 0 }, refresh, ...options }),
  );
  scheduler.advance('10s');
  refresh.next(0);
  scheduler.advance('100s');
  expect(log.values).toEqual([20, 30, 61, 120]);
});
