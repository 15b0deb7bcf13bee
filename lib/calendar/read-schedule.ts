import { aString, mustBe, oneOf, show } from '../checks/arguments.js';
import { warnOnce } from '../checks/warning.js';
import { CronSchedule } from './cron-schedule.js';
import { type CronDialect, DIALECTS, fieldsIn } from './dialects.js';
import type { Refuse } from './field.js';
import { refuseOtherKinds } from './nicknames.js';
import { readPattern } from './pattern.js';
import { unlabelledFields } from './unlabelled.js';
import { Zone } from './zone.js';

const ACCEPTED = 'a cron pattern of 5 or 6 fields, 7 with a year, or a name like "@daily"';
const ZONE_PREFIX = /^(?:CRON_)?TZ=(["']?)(\S*?)\1\s+/i;

/** Room for every value of every field, written out. */
const LONGEST_PATTERN = 2000;

/** The options that say how a cron pattern is read. */
export interface PatternOptions {
  /** An IANA zone, or a fixed one like `'UTC+2'`. Default: that of a `CRON_TZ=` prefix, or else the host's. */
  zone?: string | undefined;
  /** Decides the value of each `H` in the pattern. One name gives the same times in every process and release. */
  name?: string | undefined;
  /** Reads the pattern as this scheduler does, and gives no warning. With `'aws'`, the default zone is UTC. */
  dialect?: CronDialect | undefined;
}

export const aDialect = (value: unknown, name: string) => oneOf(...Object.keys(DIALECTS))(value, name);

/** `owner` is the public function that errors name. */
export function readSchedule(owner: string, pattern: string, { zone, name, dialect }: PatternOptions): CronSchedule {
  const refuse: Refuse = (reason, field) => {
    const message = mustBe(`${owner}: pattern`, ACCEPTED, pattern, field ? `${field.title}: ${reason}` : reason);
    throw Object.assign(new RangeError(message), { code: 'ERR_CRON_PATTERN', field: field?.title });
  };
  try {
    aString(pattern, `${owner}: pattern`);
  } catch (error) {
    throw Object.assign(error as Error, { code: 'ERR_CRON_PATTERN' });
  }
  if (pattern.length > LONGEST_PATTERN) refuse('it is too long');

  const given = Zone.find(zone ?? (dialect && DIALECTS[dialect].zone));
  if (!given) throw new RangeError(mustBe(`${owner}: zone`, 'an IANA zone like "Europe/Paris"', zone));

  const [prefix = '', , ownZone] = ZONE_PREFIX.exec(pattern.trim()) ?? [];
  const chosen = ownZone === undefined ? given : zoneOfPrefix(ownZone, refuse);
  if (zone !== undefined && chosen.name !== given.name) {
    refuse(`the option zone is ${show(zone)}; leave out one of the two zones`);
  }

  const text = pattern.trim().slice(prefix.length).toLowerCase();
  refuseOtherKinds(text, refuse);

  const doubts: string[] = [];
  const warn = (doubt: string) => doubts.push(doubt);
  const fields = dialect ? fieldsIn(dialect, text, refuse) : unlabelledFields(text, { prefix, refuse, warn });
  const { wraps = true, takesAnyStep = false } = dialect ? DIALECTS[dialect] : {};
  const schedule = new CronSchedule(readPattern(fields, { name, refuse, wraps, takesAnyStep }), chosen);
  if (!schedule.hasRuns) refuse('no date ever matches it');

  for (const doubt of doubts) warnOnce(`In the cron pattern ${show(pattern)}, ${doubt}. Or give the option dialect.`);
  return schedule;
}

function zoneOfPrefix(name: string, refuse: Refuse): Zone {
  if (/^(utc|gmt)[+-]0*[1-9]/i.test(name)) {
    refuse(
      `in TZ, ${show(name)} counts west of Greenwich; write an IANA zone, or use the option zone, which counts east`,
    );
  }
  return Zone.find(name) ?? refuse(`${show(name)} is not an IANA zone like "Europe/Paris"`);
}
