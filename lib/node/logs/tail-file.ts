import { filter, type Observable } from 'rxjs';
import { aFunction, aScheduler, checkOptions, oneOf } from '../../checks/arguments.js';
import { pausable, pipePausable } from '../../contexts/pausable.js';
import type { SchedulerOption } from '../../scheduling/defaults.js';
import { LINES_CHECKS, type LinesOptions, LONG_LINES_CHECKS } from '../../text/line-splitter.js';
import { type Span, toLength } from '../../time/span.js';
import { resolvePath, toPlainPath } from '../files/paths.js';
import { Tail, type TailSettings } from './tail.js';

/** Options of {@link tailFile}. */
export interface TailOptions extends LinesOptions, SchedulerOption {
  /** Where to begin in a file that is there at subscription. Default `'end'`. Any later file is read whole. */
  from?: 'start' | 'end' | undefined;
  /**
   * How long a replaced or deleted file is followed after its last write, and an unreadable one awaited. Default 5 s.
   */
  grace?: Span | undefined;
  /**
   * Hears that lines may be missing, ahead of the lines that follow. Without it, the stream errors with the code
   * `ERR_POSITION_LOST`.
   */
  onLost?: ((error: Error) => void) | undefined;
}

export const TAIL_CHECKS = {
  from: /* @__PURE__ */ oneOf('start', 'end'),
  ...LINES_CHECKS,
  scheduler: aScheduler,
  ...LONG_LINES_CHECKS,
  grace: toLength,
  onLost: aFunction,
};

/**
 * Follows a log, and emits each finished line once and in order: through rotation and truncation, and from the
 * moment that the file appears. Reading pauses while deliveries lag. Never completes.
 *
 * After a rename it stays with the old file until the new one has text, and then until the old one has been quiet for
 * `grace`. A half-written line is emitted as it is if its file is truncated or closed, or stays quiet for a second
 * after the next file has text.
 *
 * After a truncation, the first rotated file that is no longer than the lost text, and shares its first 1 kB, is taken
 * for its copy and not read.
 *
 * @example
 * tailFile('app.log').pipe(filter((line) => line.includes('ERROR')));
 */
export function tailFile(path: string | URL, options: TailOptions = {}): Observable<string> {
  const logPath = toPlainPath(path, 'tailFile: path');
  checkOptions('tailFile', options, TAIL_CHECKS);
  return tailed('tailFile', options, { path: logPath, from: options.from ?? 'end', toValue: (line) => line });
}

/** It travels with the lines, so that it is heard on their scheduler and ahead of those that follow. */
class Loss {
  constructor(readonly error: Error) {}
}

/** @internal */
export function tailed<T>(
  subject: string,
  { scheduler, onDrop, onLost, grace = 5000, encoding, maxLength, longLines }: Omit<TailOptions, 'from'>,
  own: Pick<TailSettings<T>, 'path' | 'from' | 'toValue'>,
): Observable<T> {
  const settings = {
    ...own,
    grace: toLength(grace, `${subject}: grace`),
    lines: { encoding, maxLength, longLines },
    toLoss: onLost && ((error: Error) => new Loss(error)),
  };
  const values = pausable<T | Loss>(subject, { scheduler, onDrop }, (mailbox) =>
    new Tail<T | Loss>({ ...settings, path: resolvePath(own.path) }, mailbox).start(),
  );
  if (!onLost) return values as Observable<T>;

  return pipePausable(
    values,
    filter((value): value is T => {
      if (value instanceof Loss) onLost(value.error);
      return !(value instanceof Loss);
    }),
  );
}
