import type { Observable } from 'rxjs';
import { aScheduler, checkOptions, oneOf } from '../../checks/arguments.js';
import { delivered } from '../../contexts/deliver-on.js';
import type { SchedulerOption } from '../../scheduling/defaults.js';
import { LINES_CHECKS, type LinesOptions, LONG_LINES_CHECKS } from '../../text/line-splitter.js';
import { type Span, toLength } from '../../time/span.js';
import { resolvePath, toPlainPath } from '../files/paths.js';
import { Tail, type TailSettings } from './tail.js';

/** Options of {@link tailFile}. */
export interface TailOptions extends LinesOptions, SchedulerOption {
  /** Where to begin in a file that is there at subscription. Default `'end'`. Any later file is read whole. */
  from?: 'start' | 'end' | undefined;
  /** How long a replaced or deleted file is followed after its last write, and an unreadable one awaited. Default 5 s. */
  grace?: Span | undefined;
}

export const TAIL_CHECKS = {
  from: /* @__PURE__ */ oneOf('start', 'end'),
  ...LINES_CHECKS,
  scheduler: aScheduler,
  ...LONG_LINES_CHECKS,
  grace: toLength,
};

/**
 * Follows a log, and emits each finished line once and in order: through rotation and truncation, and from the
 * moment that the file appears. Reading pauses while deliveries lag. Never completes.
 *
 * @example
 * tailFile('app.log').pipe(filter((line) => line.includes('ERROR')));
 */
export function tailFile(path: string | URL, options: TailOptions = {}): Observable<string> {
  const logPath = toPlainPath(path, 'tailFile: path');
  checkOptions('tailFile', options, TAIL_CHECKS);
  return tailed('tailFile', options, { path: logPath, from: options.from ?? 'end', toValue: (line) => line });
}

/** @internal */
export function tailed<T>(
  subject: string,
  { scheduler, onDrop, grace = 5000, encoding, maxLength, longLines }: Omit<TailOptions, 'from'>,
  own: Omit<TailSettings<T>, 'grace' | 'lines'>,
): Observable<T> {
  const settings = { ...own, grace: toLength(grace, `${subject}: grace`), lines: { encoding, maxLength, longLines } };
  return delivered<T>(subject, { scheduler, onDrop }, (mailbox) =>
    new Tail({ ...settings, path: resolvePath(own.path) }, mailbox).start(),
  );
}
