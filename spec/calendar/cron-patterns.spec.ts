import { describe, expect, it } from 'vitest';
import { readSchedule } from '../../lib/calendar/read-schedule.js';
import { cron } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { record } from '../support/record.js';
import { warnings } from '../support/warnings.js';

const scheduleOf = (pattern, { owner = 'cron', ...options } = {}) =>
  readSchedule(owner, pattern, { zone: 'UTC', ...options });

/** The first runs from the start of 2026, a Thursday, in UTC. */
function runs(pattern, format, count, options = {}) {
  const schedule = scheduleOf(pattern, options);
  let run = Date.parse('2026-01-01T00:00Z') - 1;
  const next = () => {
    run = schedule.after(run);
    return schedule.dateTime(run).toUTC().toFormat(format);
  };
  return Array.from({ length: count }, next).join(' ');
}

describe('a pattern from elsewhere', () => {
  it.each([
    ['0 22-2 * * *', 'H', '0 1 2 22 23 0'],
    ['0 21-4/3 * * *', 'H', '0 3 21 0'],
    ['0 0 * * fri-mon', 'ccc', 'Fri Sat Sun Mon Fri'],
    ['0 0 * * 5-7', 'ccc', 'Fri Sat Sun Fri'],
    ['0 0 * * 0-7', 'd', '1 2 3 4 5 6 7 8'],
    ['0 0 * * sun-sun', 'd', '4 11'],
    ['0 0 * * tues,thurs', 'd', '1 6 8'],
    ['0 0 1 nov-feb *', 'L', '1 2 11 12 1'],
    ['0 0 1 jul/2 *', 'L', '7 9 11 7'],
    ['0 0 30-2 * *', 'd', '1 2 30 31 1 2 1'],
    ['0 0 13 * fri', 'd', '2 9 13 16'],
    ['0 0 13 * +fri', 'L/d', '2/13 3/13 11/13'],
    ['0 0 1-31 * fri', 'd', '1 2 3'],
    ['0 0 */1 * fri', 'd', '2 9'],
    ['0 0 13 * */1', 'L/d', '1/13 2/13'],
    ['0 0 ? * 1', 'ccc', 'Mon Mon'],
    ['0 0 0 * * 1', 'ccc', 'Mon Mon'],
    ['0 0 0 ? * 0-1', 'ccc', 'Sun Mon Sun'],
    ['0 0/20 14 * * ?', 'H:mm', '14:00 14:20 14:40 14:00'],
    ['0 15 10 ? * MON-FRI', 'd', '1 2 5'],
    ['0 15 10 L * ?', 'L/d', '1/31 2/28'],
    ['0 15 10 L-2 * ?', 'L/d', '1/29 2/26 3/29'],
    ['0 15 10 L-3W * ?', 'L/d', '1/28 2/25 3/27'],
    ['0 15 10 L-28 * ?', 'L/d', '1/3 3/3 4/2'],
    ['0 15 10 L-30 * ?', 'L/d', '1/1 3/1 5/1'],
    ['0 15 10 L-30W * ?', 'L/d', '1/1 3/2 5/1 7/1 8/3'],
    ['0 0 0 1 ? mon', 'd', '1 5 12'],
    ['0 15 10 LW * ?', 'L/d', '1/30 2/27 3/31'],
    ['0 15 10 1W 8 ?', 'L/d', '8/3'],
    ['0 15 10 ? * FRIL', 'L/d', '1/30 2/27'],
    ['0 15 10 ? * FRI#3', 'L/d', '1/16 2/20'],
    ['0 15 10 ? * L', 'ccc', 'Sat Sat'],
    ['0 0 * * 5#L', 'L/d', '1/30 2/27'],
    ['0 0 0 29 2 ? *', 'y', '2028 2032'],
    ['0 0 0 1 1 ? 2027/3', 'y', '2027 2030'],
  ])('reads %s', (pattern, format, expected) => {
    expect(runs(pattern, format, expected.split(' ').length)).toBe(expected);
  });

  it.each([
    ['0 12 * * ? *', /AWS.*write "0 0 12 \* \* \? \*".*UTC/],
    ['cron(0 18 ? * 2-6 *)', /AWS.*write "0 0 18 \? \* mon-fri \*"/],
    ['15 10 ? * 6L 2027-2029', /write "0 15 10 \? \* friL 2027-2029"/],
    ['0 12 * * * 2027', /write "0 0 12 \* \* \* 2027"/],
    ['0 0 12 ? * 6#3 *', /Quartz.*"0 0 12 \? \* fri#3 \*"/],
    ['TZ=UTC 0 0 12 ? * 1 *', /"TZ=UTC 0 0 12 \? \* sun \*"/],
    ['H 0 1-7 * mon', /Jenkins.*"h 0 1-7 \* \+mon"/],
    ['0 5 * * * /usr/bin/backup --all', /command.*write "0 5 \* \* \*"/],
    ['0 5 * * 1 root backup', /command.*write "0 5 \* \* 1"/],
    ['0 5 * * * # nightly', /comment.*write "0 5 \* \* \*"/],
  ])('refuses %s with patterns to write, which are taken', (pattern, advice) => {
    expect(() => cron(pattern, { name: 'job' })).toThrow(advice);
    try {
      cron(pattern, { name: 'job' });
    } catch ({ message }) {
      const advised = message.slice(message.indexOf('; write ') + 1 || message.indexOf(', write '));
      for (const [, better] of advised.matchAll(/"([^"]+)"/g)) cron(better, { name: 'job' });
    }
  });

  it.each([
    ['@every 1h30m', /write ticks\("1h30m"\)/],
    ['rate(5 minutes)', /write ticks\("5 minutes"\)/],
    ['at(2030-01-01T09:00:00)', /write after\(/],
    ['@reboot', /write after\(0\)/],
    ['@fortnightly', /the names are @yearly/],
    ['*/90 * * * *', /minute: \*\/90 needs a step from 1 to 60.*ticks/],
    ['*/0 * * * *', /needs a step/],
    ['/5 * * * *', /write \*\/5/],
    ['0~30 * * * *', /write H/],
    ['0 0 32 * *', /day of month: 32 is not within 1-31/],
    ['0 0 * 13 *', /month: 13 is not within 1-12/],
    ['0 0 * * 8', /day of week: 8 is not within 0-7/],
    ['0 0 * * mon#6', /day of week: mon#6/],
    ['0 9, * * *', /hour: ""/],
    ['0 0 L-31 * *', /day of month: L-n needs an n up to 30/],
    ['0 0 0 * * ? 2030-2027', /year: 2030-2027 runs backwards/],
    ['0 0 0 29 2 ? 2027', /no date ever matches/],
    ['CRON_TZ=Mars/Olympus 0 9 * * *', /"Mars\/Olympus" is not an IANA zone/],
    ['TZ=UTC+2 0 9 * * *', /counts west/],
    ['H * * * *', /minute: h is spread by the option name/],
  ])('refuses %s with the cause', (pattern, cause) => {
    expect(() => cron(pattern)).toThrow(cause);
  });

  it('refuses a huge pattern or zone in few words, in the name of its owner', () => {
    expect(() => scheduleOf('1,'.repeat(1e6), { owner: 'cronJob' })).toThrow(/^cronJob: pattern .{0,250}$/);
    expect(() => scheduleOf('@daily', { zone: 'x'.repeat(1e6) })).toThrow(/^cron: zone .{0,250}$/);
  });
});

describe('a pattern that schedulers read in two ways', () => {
  it.each([
    ['0 0 9 ? * 1-5', '1/1 1/2 1/3 1/6 1/7 1/8', /Quartz.*"0 0 9 \? \* sun-thu".*"0 0 9 \? \* mon-fri"/],
    ['0 0 12 ? * 1', '1/6 1/13 1/20', /"0 0 12 \? \* sun"/],
    ['0 0 12 ? * 7', '1/5 1/12 1/19', /"0 0 12 \? \* sat"/],
    ['0 0 12 ? * 5#3', '1/17 2/21 3/21', /"0 0 12 \? \* thu#3"/],
    ['0 0 12 ? * 5L', '1/31 2/28 3/28', /"0 0 12 \? \* thuL"/],
    ['0 0 */2 * mon', '1/3 1/5 1/6 1/7 1/9 1/11', /"0 0 \*\/2 \* \+mon" or "0 0 1-31\/2 \* mon"/],
    ['0 0 1,15 * */3', '1/4 1/5 1/8 1/11 1/12 1/15', /"0 0 1,15 \* \+\*\/3" or "0 0 1,15 \* sun-sat\/3"/],
    ['0 0 */10 * */2', '1/2 1/4 1/5 1/7 1/9 1/11', /crontab.*Kubernetes/],
  ])('%s runs on %s, with one warning whose advice draws none', (pattern, expected, advice) => {
    const said = warnings();
    const scheduler = new VirtualScheduler({ start: new Date('2025-01-01T00:00:01Z') });
    const log = record(cron(pattern, { zone: 'UTC', scheduler }));
    cron(pattern);
    scheduler.advance('90 days');

    const days = log.values.map(({ at }) => at.toFormat('L/d'));
    expect(days.slice(0, expected.split(' ').length).join(' ')).toBe(expected);
    for (const [, better] of said[0].slice(said[0].indexOf('; write')).matchAll(/"([^"]+)"/g)) cron(better);
    expect(said).toEqual([expect.stringMatching(advice)]);
  });
});

describe('years', () => {
  it('runs through them, and completes', () => {
    const scheduler = new VirtualScheduler({ start: new Date('2026-12-01T00:00Z') });
    const log = record(cron('0 0 12 * * ? 2027', { zone: 'UTC', scheduler }));
    scheduler.advance('400 days');
    expect([log.values.length, log.values[0].at.toISO(), log.ended, scheduler.pending]).toEqual([
      365,
      '2027-01-01T12:00:00.000Z',
      'complete',
      0,
    ]);
  });

  it('completes at once when they are over', () => {
    expect(record(cron('0 0 12 * * ? 2005'))).toMatchObject({ values: [], ended: 'complete' });
  });
});

describe('a zone before the pattern', () => {
  it.each(['CRON_TZ=Asia/Tokyo ', 'TZ=Asia/Tokyo\t', 'CRON_TZ="Asia/Tokyo"\n'])('is read from %j', (prefix) => {
    for (const zone of [undefined, 'asia/tokyo'])
      expect(runs(`${prefix}0 9 * * *`, 'HH:mm', 1, { zone })).toBe('00:00');
  });

  it('is refused beside a different option', () => {
    expect(() => cron('CRON_TZ=Asia/Tokyo @daily', { zone: 'UTC' })).toThrow(/option zone is "UTC"; leave out one/);
  });
});

describe('H', () => {
  const names = Array.from({ length: 600 }, (_, index) => `job-${index}`);
  const seen = (pattern, format, count) => new Set(names.map((name) => runs(pattern, format, count, { name })));

  it('gives a name the same time in every release', () => {
    expect(runs('H H H * *', 'd HH:mm', 1, { name: 'backup' })).toBe('21 17:38');
    expect(runs('0 H H * * *', 'HH:mm', 1, { name: 'backup' })).toBe(runs('H H * * *', 'HH:mm', 1, { name: 'backup' }));
  });

  it.each([
    ['H * * * *', 'm', 0, 59],
    ['H(10-29) * * * *', 'm', 10, 29],
    ['0 0 H * *', 'd', 1, 28],
    ['0 0 * * H', 'c', 1, 7],
  ])('spreads names over all of %s', (pattern, format, first, last) => {
    const values = [...seen(pattern, format, 1)].map(Number);
    expect([Math.min(...values), Math.max(...values), values.length]).toEqual([first, last, last - first + 1]);
  });

  it('keeps a step, from a start of its own', () => {
    const starts = (count) => Array.from({ length: count }, (_, start) => start);
    expect(seen('H/15 * * * *', 'm', 4)).toEqual(new Set(starts(15).map((m) => `${m} ${m + 15} ${m + 30} ${m + 45}`)));
    expect(seen('H(0-19)/10 * * * *', 'm', 3)).toEqual(new Set(starts(10).map((m) => `${m} ${m + 10} ${m}`)));
  });

  it('chooses for each field apart', () => {
    expect(seen('H H * * *', 'H:m', 1).size).toBeGreaterThan(450);
  });
});

describe('identity', () => {
  const identity = (pattern, zone = 'Europe/Paris', name = 'a') => scheduleOf(pattern, { zone, name }).identity;

  it('is the same for each spelling', () => {
    expect(identity('@weekly')).toBe(identity('CRON_TZ=Europe/Paris 0 00 0 ? jan-dec Sunday *', 'europe/paris', 'b'));
    expect(identity('0 9 * * 5,1-4', 'Etc/UTC')).toBe(identity('0 9 * * mon-fri', 'utc'));
    expect(identity('0/15 0-23 * * *')).toBe(identity('*/15 * * * *'));
  });

  it('differs with the meaning', () => {
    const patterns = ['0 0 1 * mon', '0 0 1 * +mon', '0 0 L * *', '0 0 L-1 * *', '0 */12 * * *', '0 0,12 * * *'];
    const all = [
      ...patterns.map((pattern) => identity(pattern)),
      identity('H H * * *'),
      identity('H H * * *', 'UTC'),
      identity('H H * * *', 'UTC', 'b'),
    ];
    expect(new Set(all).size).toBe(all.length);
  });
});
