import fc from 'fast-check';
import { expect, it } from 'vitest';
import { readSchedule } from '../../lib/calendar/read-schedule.js';
import { start } from '../support/child.js';

const [QUARTER, DAY] = [900_000, 86_400_000];

function runsBetween(schedule, from, to) {
  const runs = [];
  for (let run = schedule.after(from - 1); run < to; run = schedule.after(run)) runs.push(run);
  return runs;
}

it.each([
  ['30 1,13 * * *', 'America/New_York', '2026-11-01', '05:30 18:30'],
  ['0,30 1 * * *', 'America/New_York', '2026-11-01', '05:00 05:30'],
  ['30 1-5/2 * * *', 'America/New_York', '2026-11-01', '05:30 08:30 10:30'],
  ['*/30 1 * * *', 'America/New_York', '2026-11-01', '05:00 05:30 06:00 06:30'],
  ['0 */30 1 1 11 ? 2026', 'America/New_York', '2026-11-01', '05:00 05:30 06:00 06:30'],
  ['30 2,14 * * *', 'America/New_York', '2026-03-08', '07:00 18:30'],
  ['0,30 2,3 * * *', 'America/New_York', '2026-03-08', '07:00 07:30'],
  ['30 23 * * *', 'America/Nuuk', '2026-03-29', '01:00'],
  ['*/30 23 * * *', 'America/Santiago', '2026-04-05', '02:00 02:30 03:00 03:30'],
])('runs %s in %s on %s at %s UTC', (pattern, zone, date, expected) => {
  const runs = runsBetween(readSchedule('cron', pattern, { zone }), Date.parse(date), Date.parse(date) + DAY);
  expect(runs.map((run) => new Date(run).toISOString().slice(11, 16)).join(' ')).toBe(expected);
});

it.each(['', 'JST-9', ':/etc/localtime', 'Nowhere/Known', 'Asia/Kolkata'])(
  "keeps Date's time with TZ=%j",
  async (TZ) => {
    const script = `
    import { cron } from 'tickwork';
    import { VirtualScheduler } from 'tickwork/testing';
    const scheduler = new VirtualScheduler();
    cron('0 9 * * *', { scheduler }).subscribe(({ at }) => console.log(at.toFormat('H'), new Date(+at).getHours() + ''));
    scheduler.shiftWallClock(1);
    scheduler.advance('1 day');`;
    const run = start(process.execPath, ['--input-type=module', '-e', script], { env: { ...process.env, TZ } });
    expect([await run.ended, run.stderr, run.stdout]).toEqual([0, '', '9 9\n']);
  },
);

it('finds a repeated time from the UTC day before the clock goes back', () => {
  const schedule = readSchedule('cron', '*/30 1 25 10 *', { zone: 'Antarctica/Troll' });
  expect(schedule.after(Date.parse('2026-10-24T23:30Z'))).toBe(Date.parse('2026-10-25T01:00Z'));
});

it('counts the runs of a long stall exactly, however unevenly they come', () => {
  const schedule = readSchedule('cron', '* * 9 * * *', { zone: 'Europe/Paris' });
  expect(schedule.newest(Date.parse('2026-01-01T08:00Z'), Date.parse('2027-01-01T00:00Z'))).toEqual({
    run: Date.parse('2026-12-31T08:59:59Z'),
    missed: 365 * 3600 - 1,
  });
});

/** Changes at midnight, by half an hour, by two hours, for Ramadan, across the date line, and none at all. */
const YEARS = [
  ...'America/New_York Europe/London Europe/Dublin Australia/Lord_Howe Pacific/Chatham America/Santiago'.split(' '),
  ...'America/Havana America/Nuuk Africa/Casablanca Africa/Cairo Antarctica/Troll Asia/Kathmandu UTC'.split(' '),
]
  .map((zone) => [zone, 2026])
  .concat([
    ['Pacific/Apia', 2011],
    ['America/Sao_Paulo', 2016],
  ]);

/** What a clock on the wall shows at each quarter hour of a year. Only `Intl` is asked. */
function readClock(timeZone, year) {
  const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  const offsetAt = (instant) => {
    const [, sign = '+', hours = 0, minutes = 0] = /GMT(?:([+-])(\d\d):(\d\d))?/.exec(format.format(instant));
    return Number(`${sign}1`) * (hours * 60 + Number(minutes)) * 60_000;
  };
  const readings = [];
  for (let day = Date.UTC(year, 0); day < Date.UTC(year + 1, 0); day += DAY) {
    const steady = offsetAt(day) === offsetAt(day + DAY) ? offsetAt(day) : undefined;
    for (let at = day; at < day + DAY; at += QUARTER) readings.push([at, at + (steady ?? offsetAt(at))]);
  }
  return readings;
}

/** Watches the clock as a cron daemon does. Fixed times are made up for after a gap, and never run twice. */
function oracle([minute, hour, day, month, weekday], readings) {
  const date = new Date();
  const matches = (reading) => {
    date.setTime(reading);
    if (!minute.has(date.getUTCMinutes()) || !hour.has(date.getUTCHours())) return false;
    const days = [day.has(date.getUTCDate()), weekday.has(date.getUTCDay())];
    return (
      month.has(date.getUTCMonth() + 1) && (day.isOpen || weekday.isOpen ? days[0] && days[1] : days.includes(true))
    );
  };
  if (minute.isOpen || hour.isOpen) return readings.filter(([, reading]) => matches(reading)).map(([at]) => at);
  let furthest = readings[0][1] - QUARTER;
  const isDue = ([, reading]) => {
    let due = false;
    for (; furthest < reading; furthest += QUARTER) due ||= matches(furthest + QUARTER);
    return due;
  };
  return readings.filter(isDue).map(([at]) => at);
}

const any = fc.constant({ text: '*', isOpen: true, has: () => true });
const step = (...steps) =>
  fc.constantFrom(...steps).map((n) => ({ text: `*/${n}`, isOpen: true, has: (v) => v % n === 0 }));
const list = (value) =>
  fc.array(value, { minLength: 1, maxLength: 3 }).map((all) => ({ text: all.join(), has: (v) => all.includes(v) }));
const range = (from, to = from) =>
  fc
    .tuple(from, to)
    .map(([a, b]) => ({ text: `${a}-${b}`, has: (v) => (a <= b ? v >= a && v <= b : v >= a || v <= b) }));
const within = (min, max) => fc.integer({ min, max });
const night = fc.constantFrom(23, 0, 1, 2, 3);

const FIELDS = fc.tuple(
  fc.oneof(step(15, 30), list(fc.constantFrom(0, 15, 30, 45)), list(fc.constantFrom(0, 30))),
  fc.oneof(any, step(2, 5), list(night), list(within(0, 23)), range(fc.constantFrom(22, 23, 0), within(1, 4))),
  fc.oneof(any, any, any, list(within(1, 28)), range(within(1, 31))),
  fc.oneof(any, any, any, list(within(1, 12)), range(within(1, 12))).filter(({ has }) => has(3) || has(10) || has(12)),
  fc.oneof(any, any, list(within(0, 6)), range(within(0, 6))),
);

it.each(YEARS)('gives the runs that a daemon watching the clock would, in %s through %i', (zone, year) => {
  const readings = readClock(zone, year);
  const { seed, numRuns } = fc.readConfigureGlobal();
  const property = fc.property(FIELDS, fc.nat(), fc.nat(), (fields, one, other) => {
    const schedule = readSchedule('cron', fields.map(({ text }) => text).join(' '), { zone });
    const expected = oracle(fields, readings);
    expect(runsBetween(schedule, Date.UTC(year, 0), Date.UTC(year + 1, 0)).join()).toBe(expected.join());
    if (expected.length === 0) return;
    const [first, last] = [one % expected.length, other % expected.length].sort((a, b) => a - b);
    expect(schedule.newest(expected[first], expected[last] + 0.5)).toEqual({
      run: expected[last],
      missed: last - first,
    });
  });
  fc.assert(property, { seed: seed + YEARS.findIndex(([it]) => it === zone), numRuns: Math.ceil(numRuns / 25) });
});
