/** In characters. A cause may quote two patterns or a path, but not all of a huge argument. */
const LONGEST_REASON = 400;

/** Text cut to a length that a message can bear. */
export function shortened(text: string, length = 80): string {
  return text.length > length ? `${text.slice(0, length)}…` : text;
}

/** A short rendering of any value, for a message. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(shortened(value));
  if (typeof value === 'function') return 'a function';
  // Writing out a million digits takes seconds.
  if (typeof value === 'bigint' && BigInt.asIntN(256, value) !== value) return 'a huge bigint';
  if (typeof value !== 'object' || value === null) return shortened(String(value));
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'an invalid Date' : 'a Date';
  return Array.isArray(value) ? 'an array' : 'an object';
}

/** The one wording of every bad argument: its name, what is accepted, the value, and perhaps why. */
export function mustBe(name: string, accepted: string, value: unknown, reason?: string): string {
  return `${name} must be ${accepted}; got ${show(value)}${reason ? ` (${shortened(String(reason), LONGEST_REASON)})` : ''}`;
}

/** Throws unless `value` is fit for the argument called `name`. */
export type Check = (value: unknown, name: string) => unknown;

/** Passes anything: for an option that is checked where it is converted. */
export const checkedLater: Check = () => {};

/** Refuses unknown keys and runs each key's check. An option that is `undefined` counts as left out. */
export function checkOptions(owner: string, options: unknown, checks: Readonly<Record<string, Check>>): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options) || hasMethods(options, 'schedule')) {
    throw new TypeError(mustBe(`${owner}: options`, `an object like { ${Object.keys(checks).join(', ')} }`, options));
  }
  for (const [key, value] of Object.entries(options)) {
    if (!Object.hasOwn(checks, key)) {
      throw new TypeError(`${owner}: unknown option ${show(key)}; the options are ${Object.keys(checks).join(', ')}`);
    }
    if (value !== undefined) checks[key]?.(value, `${owner}: ${key}`);
  }
}

export function hasMethods(value: unknown, ...methods: string[]): boolean {
  return methods.every((method) => typeof (value as Record<string, unknown> | undefined)?.[method] === 'function');
}

/** The name of a value's built-in class, which holds across realms. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function isSignal(value: unknown): boolean {
  return hasMethods(value, 'addEventListener') && 'aborted' in Object(value);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

export function checkType(fits: boolean, name: string, accepted: string, value: unknown): void {
  if (!fits) throw new TypeError(mustBe(name, accepted, value));
}

export const aFunction: Check = (value, name) => checkType(typeof value === 'function', name, 'a function', value);

export const aBoolean: Check = (value, name) => checkType(typeof value === 'boolean', name, 'true or false', value);

export const aString: Check = (value, name) =>
  checkType(typeof value === 'string' && value !== '', name, 'a non-empty string', value);

export const anObservable: Check = (value, name) =>
  checkType(hasMethods(value, 'subscribe'), name, 'an Observable', value);

export const aScheduler: Check = (value, name) =>
  checkType(hasMethods(value, 'now', 'schedule'), name, 'an RxJS SchedulerLike', value);

export const aSignal: Check = (value, name) => checkType(isSignal(value), name, 'an AbortSignal', value);

export function oneOf(...choices: readonly string[]): Check {
  return (value, name) => {
    if (choices.includes(value as string)) return;
    throw new RangeError(mustBe(name, `one of ${choices.map(show).join(', ')}`, value));
  };
}

export function aNumber(accepted: string, fits: (value: number) => boolean): Check {
  return (value, name) => {
    checkType(typeof value === 'number', name, accepted, value);
    if (!fits(value as number)) throw new RangeError(mustBe(name, accepted, value));
  };
}

export function aCount(least: number): Check {
  return aNumber(`a whole number from ${least}, or Infinity`, (value) => value >= least && Math.floor(value) === value);
}
