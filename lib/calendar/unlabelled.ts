// Reads a pattern whose dialect was not given, and looks out for signs that it means something else where it is from.
import { show } from '../checks/arguments.js';
import { indexOfName, type Refuse, WEEKDAY_NAMES, WEEKDAY_NUMBER, withNames } from './field.js';
import { expand, NICKNAMES } from './nicknames.js';
import { type Fields, isAny } from './pattern.js';

/** Where to send doubts about a pattern. `prefix` is the zone that stood before it, which any advice must keep. */
export interface Doubts {
  readonly prefix: string;
  readonly refuse: Refuse;
  readonly warn: (doubt: string) => void;
}

/** Brings a pattern, in lower case, to seven fields. */
export function unlabelledFields(text: string, doubts: Doubts): Fields {
  const wrapped = /^cron\((.*)\)$/.exec(text)?.[1]?.trim();
  const typed = text.startsWith('@') ? expand(text, NICKNAMES, doubts.refuse) : (wrapped ?? text).split(/\s+/);
  checkShape(typed, wrapped !== undefined, doubts);

  const fields = (typed.length === 5 ? ['0', ...typed, '*'] : [...typed, '*'].slice(0, 7)) as Fields;
  checkWeekdayNumbers(typed, doubts);
  checkDayFields(typed, doubts);
  return fields;
}

function quote({ prefix }: Doubts, fields: string[]): string {
  return `"${prefix}${fields.join(' ').replace(/(?<=\b[a-z]{3})l\b/g, 'L')}"`;
}

function checkShape(typed: string[], isWrapped: boolean, doubts: Doubts): void {
  const { refuse } = doubts;
  const [, , third, , fifth = '', sixth] = typed;

  const hasYear = /^\d{4}\b/.test(sixth ?? '') || (sixth?.startsWith('*') && (third === '?' || fifth === '?'));
  if (typed.length === 6 && (isWrapped || hasYear)) {
    const ours = quote(doubts, ['0', ...typed.with(4, withNames(fifth, 1))]);
    refuse(
      `AWS starts with minutes and ends with a year; write ${ours}, and mind that AWS's default zone is UTC. ` +
        "Or give dialect: 'aws'",
    );
  }
  if (isWrapped) refuse(`leave out cron( ); write ${quote(doubts, typed)}`);
  if (sixth !== undefined && !startsAsWeekday(sixth)) {
    const ours = quote(doubts, typed.slice(0, 5));
    refuse(`${show(sixth)} is no day of week; if it starts a command or comment, write ${ours}`);
  }
  if (typed.length < 5 || typed.length > 7) refuse(`it has ${typed.length}`);
}

function checkWeekdayNumbers(typed: string[], doubts: Doubts): void {
  const [, , , day, , weekday = ''] = typed;
  const numbers = weekday.match(WEEKDAY_NUMBER)?.map(Number) ?? [];
  const looksLikeQuartz = typed.length === 7 || day === '?';
  if (!looksLikeQuartz || numbers.length === 0 || numbers.some((number) => number < 1 || number > 7)) return;

  const [quartz, crontab] = [1, 0].map((sunday) => quote(doubts, typed.with(5, withNames(weekday, sunday))));
  const advice = `write ${quartz} for Quartz's meaning, or else ${crontab}`;
  // Spring has no year, so one with a year is almost surely Quartz's.
  if (typed.length === 7) doubts.refuse(`day 1 is Sunday in Quartz and Monday elsewhere; ${advice}`);
  doubts.warn(`day 1 is taken for Monday, but is Sunday in Quartz; ${advice}`);
}

function checkDayFields(typed: string[], doubts: Doubts): void {
  const [dayAt, weekdayAt] = typed.length === 5 ? [2, 4] : [3, 5];
  const [day = '', weekday = ''] = [typed[dayAt], typed[weekdayAt]];
  if (isAny(day) || isAny(weekday) || weekday.startsWith('+')) return;

  const both = quote(doubts, typed.with(weekdayAt, `+${weekday}`));
  if (typed.some((field) => /\bh\b/.test(field))) {
    doubts.refuse(`Jenkins needs both day fields to match, and crontab either; write ${both}, or use two schedules`);
  }
  if (day.startsWith('*') || weekday.startsWith('*')) {
    const spelledOut = typed.with(dayAt, day.replace('*', '1-31')).with(weekdayAt, weekday.replace('*', 'sun-sat'));
    const either = quote(doubts, spelledOut);
    doubts.warn(
      `crontab needs both day fields to match, but as in Kubernetes either will do; write ${both} or ${either}`,
    );
  }
}

function startsAsWeekday(field: string): boolean {
  const word = /^[a-z]+/.exec(field)?.[0].replace(/l$/, '');
  if (word === undefined) return /^([\d*?+]|\/\d)/.test(field);
  return word === '' || word === 'h' || indexOfName(word, WEEKDAY_NAMES) >= 0;
}
