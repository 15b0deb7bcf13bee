import { shortened } from '../checks/arguments.js';
import { hash } from '../text/hash.js';

/** Throws the error for a bad pattern, with this as its cause, and with the field at fault if there is one. */
export type Refuse = (reason: string, field?: Field) => never;

/** How the fields of one pattern are read. */
export interface Reading {
  readonly refuse: Refuse;
  /** What `H` is spread by. */
  readonly name: string | undefined;
  /** Whether a range may go round the end, as `22-2` does. One of weekdays that starts or ends with Sunday always may. */
  readonly wraps: boolean;
  /** Whether a step may be longer than its field, and so give only its first value. */
  readonly takesAnyStep: boolean;
}

/** One position in a pattern. */
export interface Field {
  /** Also seeds `H`, so changing it would move every job that uses one. */
  readonly title: string;
  readonly first: number;
  readonly last: number;
  /** The highest value that may be written, if that is not `last`. */
  readonly highest?: number;
  /** The highest value that a bare `H` takes, if that is not `last`. */
  readonly lastHashed?: number;
  readonly names?: readonly string[];
}

export const WEEKDAY_NAMES = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday'];
const MONTH_NAMES = 'january february march april may june july august september october november december';

export const SECOND: Field = { title: 'second', first: 0, last: 59 };
export const MINUTE: Field = { title: 'minute', first: 0, last: 59 };
export const HOUR: Field = { title: 'hour', first: 0, last: 23 };
export const DAY: Field = { title: 'day of month', first: 1, last: 31, lastHashed: 28 };
export const MONTH: Field = { title: 'month', first: 1, last: 12, names: /* @__PURE__ */ MONTH_NAMES.split(' ') };
export const WEEKDAY: Field = { title: 'day of week', first: 0, last: 6, highest: 7, names: WEEKDAY_NAMES };
export const YEAR: Field = { title: 'year', first: 1970, last: 2199 };

const ITEM = /^(?:(?<any>[*?])|(?<hashed>h)(?:\((\w+)-(\w+)\))?|(\w+)(?:-(\w+))?)(?:\/(?<every>\d+))?$/;

export function sizeOf({ first, last }: Field): number {
  return last - first + 1;
}

/** The values of a list such as `1,10-20/5,h(30-39)`, in lower case. They come in order, each once. */
export function valuesOf(list: string, field: Field, reading: Reading): number[] {
  const values = list.split(',').flatMap((item) => {
    const refuse = (reason: string) => reading.refuse(`${shortened(item, 20) || '""'} ${reason}`, field);
    return readItem(item, field, { ...reading, refuse });
  });
  return [...new Set(values)].sort((a, b) => a - b);
}

function readItem(item: string, field: Field, { name, refuse, wraps, takesAnyStep }: Reading): number[] {
  const match = ITEM.exec(item) ?? refuse(whyUnreadable(item));
  const { hashed, every } = match.groups ?? {};
  const [start, end] = [match[3] ?? match[5], match[4] ?? match[6]];
  const size = sizeOf(field);

  const from = start === undefined ? field.first : readValue(start, field, refuse);
  const openEnd = hashed ? (field.lastHashed ?? field.last) : start && !every ? from : Math.max(from, field.last);
  const to = end === undefined ? openEnd : readValue(end, field, refuse);
  const mayWrap = wraps ? field !== YEAR : field === WEEKDAY && (to === 0 || from === 7);
  if (to < from && !mayWrap) refuse('runs backwards');
  // A range such as 22-2 goes round the end.
  const length = to - from + 1 + (to < from ? size : 0);

  const step = Number(every ?? (hashed ? length : 1));
  const longestStep = hashed ? length : size;
  if (step < 1 || (step > longestStep && (hashed || !takesAnyStep))) {
    refuse(
      `needs a step from 1 to ${longestStep}, since steps do not carry over; for a fixed period use ticks or poll`,
    );
  }
  if (hashed && name === undefined) refuse('is spread by the option name, so give one');

  const values: number[] = [];
  for (let ahead = hashed ? hash(`${field.title} ${name}`) % step : 0; ahead < length; ahead += step) {
    values.push(field.first + ((from - field.first + ahead) % size));
  }
  return values;
}

function whyUnreadable(item: string): string {
  if (item.includes('~')) return 'is random; write H, or H(0-29), and give a name';
  return /^\/\d+$/.test(item) ? `has no start; write *${item}` : 'is not a value, a range or a step';
}

function readValue(text: string, field: Field, refuse: Refuse): number {
  const { first, last, highest = last, names } = field;
  const value = /^\d+$/.test(text) ? Number(text) : first + indexOfName(text, names);
  if (value >= first && value <= highest) return value;
  return refuse(`is not within ${first}-${highest}${names ? `, or a name like ${names[1]?.slice(0, 3)}` : ''}`);
}

/** A number that stands for a day of the week, unlike the one after `#` or `/`. */
export const WEEKDAY_NUMBER = /(?<![#/\d])\d+/g;

/** A day-of-week field in names, which mean the same everywhere. `sunday` is the number that it gives to that day. */
export function withNames(weekday: string, sunday: number): string {
  const nameOf = (number: number) => (number > 7 ? undefined : WEEKDAY_NAMES[(number - sunday) % 7]?.slice(0, 3));
  return weekday.replace(WEEKDAY_NUMBER, (digits) => nameOf(Number(digits)) ?? digits);
}

/** A name may be cut to three letters or more. */
export function indexOfName(text: string, names: readonly string[] = []): number {
  return text.length < 3 ? -1 : names.findIndex((name) => name.startsWith(text));
}
