import { DateTime } from 'luxon';
import { firstValueFrom, VirtualTimeScheduler } from 'rxjs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { after } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { record } from '../support/record.js';

describe('after', () => {
  afterEach(() => vi.useRealTimers());

  it('fires once after 30 days, and never after Infinity', () => {
    const scheduler = new VirtualScheduler();
    const [month, never] = ['30 days', Infinity].map((span) => record(after(span, { scheduler })));
    scheduler.advance('1000 days');
    expect(month.values).toEqual([{ index: 0, due: 2_592_000_000, time: 2_592_000_000, lateness: 0, missed: 0 }]);
    expect([month.ended, never.values]).toEqual(['complete', []]);
  });

  it('waits past 2³¹ ms on fake timers and on a plain scheduler', () => {
    vi.useFakeTimers({ now: 0 });
    const scheduler = new VirtualTimeScheduler();
    const logs = [record(after('30 days')), record(after('30 days', { scheduler }))];
    vi.runAllTimers();
    scheduler.flush();
    expect(logs.map((log) => log.values[0].time)).toEqual([2_592_000_000, 2_592_000_000]);
  });

  it.each([new Date(60_000), DateTime.fromMillis(60_000)])('follows the wall clock to %s', (instant) => {
    const scheduler = new VirtualScheduler();
    const log = record(after(instant, { scheduler }));
    scheduler.advance('10s');
    scheduler.shiftWallClock('-30s');
    scheduler.advance('5 min');
    expect(log.values).toEqual([{ index: 0, due: 90_000, time: 90_000, lateness: 0, missed: 0 }]);
  });

  it('fires once, within 5 s, when the host sleeps through the instant', () => {
    vi.useFakeTimers({ now: 0 });
    const log = record(after(new Date(60_000)));
    vi.advanceTimersByTime(1);
    vi.setSystemTime(3_600_000);
    vi.advanceTimersByTime(5000);
    expect([log.values.length, log.ended]).toEqual([1, 'complete']);
    expect(log.values[0].lateness).toBeGreaterThanOrEqual(3_540_000);
  });

  it('delivers what has passed at once, but not inline', () => {
    const scheduler = new VirtualScheduler({ start: 1000 });
    const logs = [new Date(400), -5].map((when) => record(after(when, { scheduler })));
    expect(logs.flatMap((log) => log.values)).toEqual([]);
    scheduler.advance(0);
    expect(logs.map((log) => log.values[0].lateness)).toEqual([600, 0]);
  });

  it('is never early for an instant on the real clock', async () => {
    for (let count = 0; count < 50; count++) {
      const instant = Date.now() + 3;
      await firstValueFrom(after(new Date(instant)));
      expect(Date.now()).toBeGreaterThanOrEqual(instant);
    }
  });

  it('refuses an invalid instant at the call', () => {
    expect(() => after(new Date('soon'))).toThrow(/after: when must be a valid Date.*an invalid Date/);
    expect(() => after(DateTime.fromISO('2030-13-01'))).toThrow(/13.*month/);
  });
});
