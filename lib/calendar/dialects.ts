// Reads a pattern as the scheduler that it was written for does.
import { DAY, type Reading, type Refuse, WEEKDAY, WEEKDAY_NUMBER, withNames } from './field.js';
import { expand, JENKINS_NICKNAMES, NICKNAMES, type Nicknames } from './nicknames.js';
import { type Fields, isAny } from './pattern.js';

/** The scheduler that a cron pattern was written for. */
export type CronDialect = 'crontab' | 'kubernetes' | 'quartz' | 'spring' | 'aws' | 'jenkins' | 'node-cron';

/** The fields that a pattern has, beside the five from minute to day of week. */
type Layout = 'plain' | 'second' | 'year' | 'second and year';

export interface Dialect extends Pick<Reading, 'wraps' | 'takesAnyStep'> {
  readonly layouts: readonly Layout[];
  readonly nicknames?: Nicknames;
  /** The zone that it means where none is given, if that is not the host's. */
  readonly zone?: string;
  /** Whether a date must match both day fields, or either. */
  needsBoth(day: string, weekday: string, refuse: Refuse): boolean;
  /** The day of week in our own terms. */
  readonly weekday?: ((field: string, refuse: Refuse) => string) | undefined;
}

const always = () => true;

/** Where the week runs up to Sunday as 7, a step with no end gets that far. */
const stepsToSunday = (field: string) => field.replace(/(^|,)(\w+)\//g, '$1$2-7/');

const QUARTZ: Dialect = {
  layouts: ['second', 'second and year'],
  wraps: true,
  takesAnyStep: false,
  needsBoth: (day, weekday, refuse) => isAny(day) || isAny(weekday) || refuse('or the day of week must be ?', DAY),
  weekday(field, refuse) {
    const isInRange = (digits: string) => Number(digits) >= 1 && Number(digits) <= 7;
    if (field.match(WEEKDAY_NUMBER)?.every(isInRange) === false) refuse('counts from 1 for Sunday to 7', WEEKDAY);
    return withNames(field, 1);
  },
};

export const DIALECTS: Readonly<Record<CronDialect, Dialect>> = {
  crontab: {
    layouts: ['plain'],
    wraps: false,
    takesAnyStep: true,
    // Only the first character is looked at, so a step counts as a star too.
    needsBoth: (day, weekday) => day.startsWith('*') || weekday.startsWith('*'),
    weekday: stepsToSunday,
  },
  kubernetes: {
    layouts: ['plain'],
    wraps: false,
    takesAnyStep: true,
    needsBoth: (day, weekday) => [...day.split(','), ...weekday.split(',')].some(isAny),
  },
  quartz: QUARTZ,
  spring: {
    layouts: ['second'],
    wraps: false,
    takesAnyStep: true,
    needsBoth: always,
    // Its week starts on Monday, and `sun` is 7.
    weekday: (field) => stepsToSunday(field.replace(/\*\//g, '1/').replace(/(^|,)sun\//g, (_, comma) => `${comma}7/`)),
  },
  aws: { ...QUARTZ, layouts: ['year'], takesAnyStep: true, zone: 'UTC' },
  jenkins: { layouts: ['plain'], wraps: false, takesAnyStep: false, nicknames: JENKINS_NICKNAMES, needsBoth: always },
  'node-cron': { layouts: ['plain', 'second'], wraps: true, takesAnyStep: true, needsBoth: always },
};

const LENGTHS: Readonly<Record<Layout, number>> = { plain: 5, second: 6, year: 6, 'second and year': 7 };

/** Brings a pattern, in lower case, to seven fields in our own terms. */
export function fieldsIn(name: CronDialect, text: string, refuse: Refuse): Fields {
  const dialect = DIALECTS[name];
  if (text.startsWith('@')) return ['0', ...expand(text, dialect.nicknames ?? NICKNAMES, refuse), '*'] as Fields;

  const bare = name === 'aws' ? text.replace(/^cron\((.*)\)$/, '$1').trim() : text;
  // Quartz reads `/5` as a step from the start.
  const typed = bare.split(/\s+/).map((field) => field.replace(/^\//, '*/'));
  const lengths = dialect.layouts.map((layout) => LENGTHS[layout]);
  const layout = dialect.layouts[lengths.indexOf(typed.length)];
  if (!layout) refuse(`${name} has ${lengths.join(' or ')} fields, and it has ${typed.length}`);

  const fields = [...(layout.includes('second') ? [] : ['0']), ...typed, '*'].slice(0, 7) as Fields;
  const [, , , day, , weekday] = fields;
  const mark = dialect.needsBoth(day, weekday, refuse) ? '+' : '';
  fields[5] = mark + (dialect.weekday?.(weekday, refuse) ?? weekday);
  return fields;
}
