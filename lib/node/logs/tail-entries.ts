import type { Observable } from 'rxjs';
import { checkOptions } from '../../checks/arguments.js';
import { toPlainPath } from '../files/paths.js';
import { aStartingPoint, type LogPosition } from './position.js';
import { TAIL_CHECKS, type TailOptions, tailed } from './tail-file.js';

/** A line of a log, and where to go on after it. */
export interface LogEntry {
  readonly line: string;
  readonly position: LogPosition;
}

/** Options of {@link tailEntries}. */
export interface TailEntriesOptions extends Omit<TailOptions, 'from'> {
  /** Where to begin: in the file that is there at subscription, or after an earlier entry. Default `'end'`. */
  from?: 'start' | 'end' | LogPosition | undefined;
}

/**
 * Follows a log as `tailFile` does, and gives each line a position. From a stored position it goes on with no line
 * lost or repeated, even if the log has been rotated since. If the file is gone, the error is `ERR_POSITION_LOST`.
 *
 * A file that merely begins alike is not taken for the position's. So a position just after a header that every file
 * has may be reported as lost, once its file has been compressed and is the oldest of several.
 *
 * @example
 * tailEntries('app.log', { from: stored ?? 'start' }).subscribe(({ line, position }) => ship(line, position));
 */
export function tailEntries(path: string | URL, options: TailEntriesOptions = {}): Observable<LogEntry> {
  const logPath = toPlainPath(path, 'tailEntries: path');
  checkOptions('tailEntries', options, { ...TAIL_CHECKS, from: aStartingPoint });

  return tailed('tailEntries', options, {
    path: logPath,
    from: options.from ?? 'end',
    toValue: (line, position) => ({ line, position: position() }),
  });
}
