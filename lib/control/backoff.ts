import { aCount, aFunction, aNumber, checkedLater, checkOptions } from '../checks/arguments.js';
import { answeringAtOnce } from '../checks/at-once.js';
import { type Span, toLength } from '../time/span.js';

/** How failures are retried. The wait after the nth failure in a row is `delay × factor^(n − 1)`, up to `max`. */
export interface RetryOptions {
  /** How many failures in a row are retried. Default 3; `Infinity` suits a service. */
  count?: number | undefined;
  /**
   * The wait after the first failure. Default 1 s. A function gives each wait itself, which is then not multiplied,
   * capped or varied.
   */
  delay?: Span | ((failure: { readonly error: unknown; readonly failures: number }) => Span) | undefined;
  /** Default 2. */
  factor?: number | undefined;
  /** The longest wait, jitter included. Default 30 s, or `delay` if that is longer. */
  max?: Span | undefined;
  /**
   * Each wait is varied by up to this share either way, so that many clients do not retry together.
   * A hold-off is only ever lengthened by it. Default 0.2.
   */
  jitter?: number | undefined;
  /** Draws the jitter, from 0 to 1. Default `Math.random`. */
  random?: (() => number) | undefined;
  /** Whether a failure is worth retrying. By default all are. A promise counts as `true`, and draws a warning. */
  when?: ((error: unknown) => boolean) | undefined;
}

/** The wait in ms after this many failures in a row, or `undefined` to give up. It is at least `holdOff`. */
export type Backoff = (failures: number, error: unknown, holdOff?: number) => number | undefined;

const aShare = /* @__PURE__ */ aNumber('a number from 0 to 1', (value) => value >= 0 && value <= 1);

export function createBackoff(options: false | RetryOptions, name: string): Backoff {
  if (options === false) return () => undefined;
  checkOptions(name, options, {
    count: aCount(0),
    delay: checkedLater,
    factor: aNumber('a finite number from 1', (value) => value >= 1 && value < Infinity),
    max: toLength,
    jitter: aShare,
    random: aFunction,
    when: aFunction,
  });
  const { count = 3, factor = 2, jitter = 0.2, random = Math.random } = options;
  const when = options.when && answeringAtOnce(options.when, `${name}: when`);
  const given = options.delay ?? 1000;
  const delay = typeof given === 'function' ? 0 : toLength(given, `${name}: delay`);
  const max = toLength(options.max ?? Math.max(30_000, delay), name);

  const exponential = (failures: number, draw: number) => {
    // The power overflows after a thousand failures, and 0 × Infinity is not a number.
    const plain = delay && Math.min(delay * factor ** (failures - 1), max);
    if (plain * (1 + jitter) <= max) return plain * (1 + jitter * (2 * draw - 1));

    // Cutting off what lies above `max` would put half of all clients at exactly that, so the range is narrowed instead.
    const least = plain * (1 - jitter);
    return least + (max - least) * draw;
  };

  return (failures, error, holdOff = 0) => {
    if (failures > count || (when && !when(error))) return undefined;

    const draw = random();
    aShare(draw, `${name}: the result of random`);
    const wait =
      typeof given === 'function'
        ? toLength(given({ error, failures }), `${name}: the result of delay`)
        : exponential(failures, draw);
    return Math.max(wait, holdOff * (1 + jitter * draw));
  };
}
