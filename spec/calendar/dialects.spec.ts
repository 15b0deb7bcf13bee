import fc from 'fast-check';
import nodeCron from 'node-cron';
import { describe, expect, it } from 'vitest';
import { cron, cronJob, cronTimes } from '../../lib/index.js';
import { marbles, VirtualScheduler } from '../../lib/testing/index.js';
import { record } from '../support/record.js';
import { warnings } from '../support/warnings.js';

/** The first runs of 2026, which begins on a Thursday. */
function runs(count, pattern, options = {}) {
  const found = [];
  for (const run of cronTimes(pattern, { from: new Date('2025-12-31T23:59:59Z'), zone: 'UTC', ...options })) {
    if (found.push(run) === count) break;
  }
  return found;
}

const refusal = (pattern, options?) => {
  try {
    cronTimes(pattern, options);
  } catch (error) {
    return error;
  }
};

describe('a dialect', () => {
  it.each([
    ['crontab', '0 0 13 * fri', 'd', '2 9 13 16'],
    ['crontab', '0 0 */2 * mon', 'L/d', '1/5 1/19 2/9'],
    ['crontab', '0 0 1 * */2', 'L/d', '1/1 2/1 3/1 8/1'],
    ['crontab', '0 0 * * 1/2', 'ccc', 'Fri Sun Mon Wed'],
    ['crontab', '0 0 * * sat-sun', 'ccc', 'Sat Sun Sat'],
    ['crontab', '*/90 * * * *', 'H:m', '0:0 1:0'],
    ['kubernetes', '0 0 */2 * mon', 'd', '1 3 5 7 9 11 12'],
    ['kubernetes', '0 0 1,* * mon', 'd', '5 12'],
    ['kubernetes', '0 0 * * 1/2', 'ccc', 'Fri Mon Wed'],
    ['quartz', '0 0 12 ? * 2-6', 'ccc', 'Thu Fri Mon'],
    ['quartz', '0 15 10 ? * 6L 2027', 'y/L/d', '2027/1/29'],
    ['quartz', '0 15 10 ? * 6#3', 'L/d', '1/16 2/20'],
    ['quartz', '0 0 0 ? * 7-1', 'ccc', 'Sat Sun Sat'],
    ['quartz', '0 /20 * * * ?', 'm', '0 20 40'],
    ['spring', '0 0 12 ? * 2-6', 'ccc', 'Thu Fri Sat Tue'],
    ['spring', '0 0 0 13 * fri', 'L/d', '2/13 3/13 11/13'],
    ['spring', '0 0 0 * * */2', 'ccc', 'Fri Sun Mon Wed'],
    ['spring', '@weekly', 'ccc H', 'Sun 0'],
    ['aws', '0 12 * * ? *', 'd H:m', '1 12:0 2 12:0'],
    ['aws', 'cron(0 18 ? * 2-6 *)', 'ccc', 'Thu Fri Mon'],
    ['aws', '0/30 20-2 ? * MON-FRI *', 'H', '0 0 1 1 2 2 20'],
    ['jenkins', '0 0 13 * 5', 'L/d', '2/13 3/13'],
    ['node-cron', '0 9 1-7 * mon', 'L/d', '1/5 2/2 3/2'],
  ])('%s reads %s as it does there, with no warning', (dialect, pattern, format, expected) => {
    const said = warnings();
    const shown = runs(10, pattern, { dialect }).map((run) => run.toFormat(format));
    expect([`${shown.join(' ')} `.slice(0, expected.length + 1), said]).toEqual([`${expected} `, []]);
  });

  it("spreads Jenkins's names, and takes AWS's patterns as UTC", () => {
    const jenkins = (pattern) => runs(1, pattern, { dialect: 'jenkins', name: 'backup' }).join();
    expect([jenkins('@daily'), jenkins('@midnight')]).toEqual([jenkins('H H * * *'), jenkins('H H(0-2) * * *')]);
    expect(runs(1, '0 12 * * ? *', { dialect: 'aws', zone: undefined })[0].zoneName).toBe('UTC');
  });

  it.each([
    ['crontab', '0 0 0 * * *', /crontab has 5 fields, and it has 6/],
    ['kubernetes', '0 22-2 * * *', /hour: 22-2 runs backwards/],
    ['quartz', '0 0 0 13 * fri', /must be \?/],
    ['quartz', '0 0 0 ? * 0', /day of week: counts from 1/],
    ['aws', '0 0 12 * * ? *', /aws has 6 fields/],
  ])('%s refuses %s', (dialect, pattern, cause) => {
    expect(refusal(pattern, { dialect }).message).toMatch(cause);
  });

  it('agrees with node-cron on the days of a year', () => {
    const day = fc.constantFrom('*', '1-7', '*/2', '13', '28-3', 'L', '15W', '1-10/3');
    const weekday = fc.constantFrom('*', 'mon', '1-5', '5-7', '5-1', '*/2', '0,3', '5#3', '5L', '7');
    const year = Array.from({ length: 365 }, (_, n) => new Date(Date.UTC(2026, 0, n + 1, 9)));
    const property = fc.property(day, fc.constantFrom('*', '*/2', 'nov-feb'), weekday, (...fields) => {
      const pattern = `0 9 ${fields.join(' ')}`;
      const task = nodeCron.createTask(pattern, () => {}, { timezone: 'UTC' });
      const theirs = year.filter((date) => task.match(date)).map(Number);
      task.destroy();

      const ours = refusal(pattern, { dialect: 'node-cron' }) ? [] : runs(365, pattern, { dialect: 'node-cron' });
      expect(ours.filter((run) => run.year === 2026).map(Number)).toEqual(theirs);
    });
    fc.assert(property, { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 5) });
  });
});

describe('cronTimes', () => {
  it('gives the runs after a time, in their zone, and ends with its years', () => {
    const times = cronTimes('0 0 9 1 1 ? 2026-2028', { from: new Date('2026-01-01T08:00Z'), zone: 'Europe/Paris' });
    expect([...times].map((run) => run.toISO())).toEqual(
      [2027, 2028].map((year) => `${year}-01-01T09:00:00.000+01:00`),
    );
  });

  it("starts from a test's clock by default", () =>
    marbles(() => {
      const [next] = cronTimes('@hourly', { zone: 'UTC' });
      expect(+next).toBe(3_600_000);
    }));

  it.each([
    ['61 * * * * *', 'second'],
    ['0 24 * * *', 'hour'],
    ['0 0 L-40 * *', 'day of month'],
    ['0 0 * * 9', 'day of week'],
    ['* * *', undefined],
    ['', undefined],
  ])('refuses %j with a code, and the field %s', (pattern, field) => {
    const error = refusal(pattern);
    expect([error.code, error.field]).toEqual(['ERR_CRON_PATTERN', field]);
  });
});

describe.each([
  ['cron', (pattern, options) => cron(pattern, options)],
  ['cronJob', (pattern, options) => cronJob(pattern, () => 1, options)],
])('since, in %s,', (_, make) => {
  it.each([
    ['skip', '01:00', [3, 4]],
    ['burst', '01:00', [2, 3, 4]],
    ['skip', '03:00', [4]],
    ['skip', '09:00', [4]],
  ])('with %s from %s makes the runs of %j', (missed, since, hours) => {
    const scheduler = new VirtualScheduler({ start: new Date('2030-01-01T03:30Z') });
    const log = record(make('@hourly', { since: new Date(`2030-01-01T${since}Z`), missed, zone: 'UTC', scheduler }));
    scheduler.advance('1h');
    expect(log.values.filter(({ type = 'value' }) => type === 'value').map(({ at }) => at.hour)).toEqual(hours);
  });
});
