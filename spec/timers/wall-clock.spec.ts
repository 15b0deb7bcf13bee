import { describe, expect, it } from 'vitest';
import { cron, Dispatcher, ticks } from '../../lib/index.js';
import { timelineOf } from '../../lib/scheduling/foreign-timeline.js';
import { CallbackTimer } from '../../lib/scheduling/timeline.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { wallTimekeeper } from '../../lib/timers/wall-timekeeper.js';
import { record } from '../support/record.js';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;

describe.each([
  ['cron', (scheduler) => cron('* * * * *', { zone: 'UTC', scheduler })],
  ['aligned ticks', (scheduler) => ticks('1 min', { align: true, scheduler })],
])('%s, five hours after the start,', (_, make) => {
  it.each([
    ['waits for a clock that is set back by 3 hours', -3 * HOUR, 0],
    ['starts afresh if it goes back further', -3 * HOUR - MINUTE, 10],
    ['is not early when the clock is set a little ahead', 30_000, 10],
  ])('%s', (_, shift, count) => {
    const scheduler = new VirtualScheduler();
    const log = record(make(scheduler));
    scheduler.advance(5 * HOUR);
    const before = log.values.length;
    scheduler.shiftWallClock(shift);
    scheduler.advance(10 * MINUTE + 10);

    expect(log.values.length - before).toBe(count);
    expect(Math.min(...log.values.map(({ lateness }) => lateness))).toBe(0);
  });

  it('leaves no timer once it is unsubscribed, or its dispatcher has closed', async () => {
    const scheduler = new VirtualScheduler();
    const dispatcher = new Dispatcher({ scheduler });
    const subscriptions = [scheduler, dispatcher].map((on) => make(on).subscribe());
    scheduler.advance(5 * HOUR);
    subscriptions[0].unsubscribe();
    await dispatcher.close();

    expect([subscriptions[1].closed, scheduler.pending]).toEqual([true, 0]);
  });
});

it('cron completes with the last run of its last year', () => {
  const scheduler = new VirtualScheduler();
  const log = record(cron('0 0 1,2 1 1 * 1970', { zone: 'UTC', scheduler }), scheduler);
  scheduler.advance(5 * HOUR);

  expect([log.times, log.endedAt]).toEqual([[HOUR, 2 * HOUR], 2 * HOUR]);
});

it("a deadline on another host's clock comes when that clock shows it", () => {
  const scheduler = new VirtualScheduler();
  const timekeeper = wallTimekeeper(timelineOf(scheduler), () => 300);
  const seen = [];
  timekeeper.arm(new CallbackTimer((now) => seen.push([now, scheduler.now()])), 1000);
  scheduler.advance(5000);

  expect(seen).toEqual([[1000, 700]]);
});
