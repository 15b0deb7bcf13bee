import { Cron } from 'croner';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { readSchedule } from '../../lib/calendar/read-schedule.js';

const listOf = (...items) => fc.uniqueArray(fc.oneof(...items), { minLength: 1, maxLength: 3 }).map(String);
const between = (min, max) => fc.integer({ min, max });
const orAny = (list) => fc.oneof(fc.constant('*'), list, list);

const days = orAny(
  fc.oneof(
    listOf(between(1, 31), fc.constant('L')),
    between(1, 31).map((day) => `${day}W`),
    fc.constant('LW'),
  ),
);
const weekdays = orAny(
  fc.oneof(
    listOf(between(0, 6)),
    fc.tuple(between(0, 6), fc.constantFrom('#1', '#3', '#5', 'L')).map((parts) => parts.join('')),
  ),
);

it('finds the dates that croner finds', () => {
  fc.assert(
    fc.property(days, orAny(listOf(between(1, 12))), weekdays, fc.boolean(), (day, month, weekday, needsBoth) => {
      const pattern = `0 0 ${day} ${month} ${needsBoth && weekday !== '*' ? '+' : ''}${weekday}`;
      const from = new Date('2026-01-01T12:00Z');
      const expected = new Cron(pattern, { utcOffset: 0 }).nextRuns(8, from).map(Number);
      if (expected.length === 0) {
        expect(() => readSchedule('cron', pattern, {})).toThrow('no date ever matches');
        return;
      }

      const schedule = readSchedule('cron', pattern, { zone: 'UTC' });
      expect([+from, ...expected.slice(0, -1)].map((time) => schedule.after(time))).toEqual(expected);
    }),
  );
});
