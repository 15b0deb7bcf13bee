import { DateTime } from 'luxon';
import { firstValueFrom, take, VirtualTimeScheduler } from 'rxjs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { clockJumps, cron } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { record } from '../support/record.js';

function start(pattern, from, options = {}) {
  const scheduler = new VirtualScheduler({ start: new Date(from) });
  const log = record(cron(pattern, { zone: 'UTC', ...options, scheduler }));
  const runs = (format = 'HH:mm') => log.values.map(({ at }) => at.toUTC().toFormat(format)).join(' ');
  return { scheduler, log, runs };
}

describe('cron', () => {
  it.each([
    ['30 1 * * *', 'America/New_York', '2026-11-01T00:00Z', '1 day', '05:30'],
    ['30 2 * * *', 'America/New_York', '2026-03-08T00:00Z', '1 day', '07:00'],
    ['*/30 * * * *', 'Australia/Melbourne', '2024-04-06T14:45Z', '135 min', '15:00 15:30 16:00 16:30 17:00'],
    ['0 9 * * *', 'UTC+5:30', '2026-01-01T00:00Z', '1 day', '03:30'],
  ])('runs %s in %s from %s', (pattern, zone, from, span, expected) => {
    const { scheduler, log, runs } = start(pattern, from, { zone });
    scheduler.advance(span);
    expect(runs()).toBe(expected);
    expect(log.values[0].at).toBeInstanceOf(DateTime);
    expect(log.values[0]).toMatchObject({ at: { zoneName: zone }, index: 0, lateness: 0, time: +log.values[0].at });
  });

  it.each([
    ['@Daily', '02 00:00:00'],
    ['  0  9\t* * MON-fri ', '01 09:00:00'],
    ['0 9 * January Saturday,sunday', '03 09:00:00'],
    ['30 5 9 * * *', '01 09:05:30'],
    ['5/15 * * * *', '01 00:05:00'],
  ])('takes %j as people write it', (pattern, expected) => {
    const { scheduler, runs } = start(pattern, '2026-01-01T00:00Z');
    scheduler.advance('3 days');
    expect(runs('dd HH:mm:ss').slice(0, 11)).toBe(expected);
  });

  it.each([
    ['skip', '15 45', { index: 2, missed: 1, lateness: 9000 }],
    ['burst', '15 30 45', { index: 2, missed: 0, lateness: 9000 }],
  ])('follows %s when blocked from :16 to :54', (missed, expected, last) => {
    const { scheduler, log, runs } = start('*/15 * * * * *', '2026-01-01T00:00Z', { missed });
    scheduler.advance('16s');
    scheduler.stall('38s');
    scheduler.advance(0);
    expect(runs('ss')).toBe(expected);
    expect(log.values.at(-1)).toMatchObject(last);
  });

  it('repeats no run when the clock is set back a minute', () => {
    const { scheduler, runs } = start('* * * * *', '2026-01-01T11:59:30Z');
    scheduler.advance('31s');
    scheduler.shiftWallClock('-1 min');
    scheduler.advance('2 min');
    expect(runs()).toBe('12:00 12:01');
  });

  it('takes up the new time when the clock is corrected by days', () => {
    const { scheduler, runs } = start('0 12 * * *', '2026-01-20T00:00Z');
    scheduler.shiftWallClock('-10 days');
    scheduler.advance('2 days');
    expect(runs('dd')).toBe('10 11');
  });

  it('gives one tick when the clock is set years ahead', () => {
    const { scheduler, log } = start('* * * * * *', '1970-01-01T00:00Z');
    scheduler.shiftWallClock(1e12);
    scheduler.advance(0);
    expect(log.values.map(({ at, missed }) => [+at, missed])).toEqual([[1e12, 1e9 - 1]]);
  });

  it('runs on a plain scheduler, and leaves nothing on it', () => {
    const scheduler = new VirtualTimeScheduler();
    const log = record(cron('@yearly', { zone: 'UTC', scheduler }).pipe(take(2)));
    scheduler.flush();
    expect(log.values.map(({ at }) => at.year)).toEqual([1971, 1972]);
  });

  it('runs on the real clock, not early', async () => {
    const { at } = await firstValueFrom(cron('* * * * * *'));
    expect([at.millisecond, Date.now() >= +at]).toEqual([0, true]);
  });

  it.each([
    ['0 0 31 4 *', {}, /no date ever matches/],
    ['0 0 * * *', { zone: 'Mars/Olympus' }, /zone must be an IANA zone.*"Mars\/Olympus"/],
    ['61 * * * *', {}, /pattern must be a cron pattern.*minute: 61/],
    ['* * *', {}, /5 or 6 fields/],
    ['2030-01-01T09:00:00', {}, /5 or 6 fields/],
    ['@daily', { missed: 'delay' }, /missed must be one of "skip", "burst"/],
  ])('refuses %j with %j at the call', (pattern, options, message) => {
    expect(() => cron(pattern, options)).toThrow(message);
  });
});

describe('clockJumps', () => {
  afterEach(() => vi.useRealTimers());

  it('reports each setting of the clock, but no stall and no small slew', () => {
    const scheduler = new VirtualScheduler();
    const log = record(clockJumps({ scheduler }));
    scheduler.stall('1h');
    for (const shift of [30_000, 20, -1000]) {
      scheduler.shiftWallClock(shift);
      scheduler.advance('10s');
    }
    log.stop();
    expect([log.values.map(({ by }) => by), scheduler.pending]).toEqual([[30_000, -1000], 0]);
  });

  it('notices a jump within 5 s when nothing announces it', () => {
    vi.useFakeTimers({ now: 0 });
    const log = record(clockJumps());
    vi.setSystemTime(3_600_000);
    vi.advanceTimersByTime(5000);
    expect(log.values).toMatchObject([{ by: 3_600_000 }]);
  });
});
