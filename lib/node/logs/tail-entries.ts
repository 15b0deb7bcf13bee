import { filter, type Observable } from 'rxjs';
import { aFunction, checkOptions } from '../../checks/arguments.js';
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
  /** Hears that lines may be missing, as when the file of `from` is gone, ahead of those that follow. Else that errors. */
  onLost?: ((error: Error) => void) | undefined;
}

/**
 * Follows a log as `tailFile` does, and gives each line a position. From a stored position it goes on with no line
 * lost or repeated, even if the log has been rotated since. If the file is gone, the error is `ERR_POSITION_LOST`.
 *
 * @example
 * tailEntries('app.log', { from: stored ?? 'start' }).subscribe(({ line, position }) => ship(line, position));
 */
export function tailEntries(path: string | URL, options: TailEntriesOptions = {}): Observable<LogEntry> {
  const logPath = toPlainPath(path, 'tailEntries: path');
  checkOptions('tailEntries', options, { ...TAIL_CHECKS, from: aStartingPoint, onLost: aFunction });
  const { from = 'end', onLost } = options;
  // A loss travels with the entries, so that it is heard on their scheduler and ahead of them.
  return tailed<LogEntry | { loss: Error }>('tailEntries', options, {
    path: logPath,
    from,
    toValue: (line, position) => ({ line, position: position() }),
    toLoss: onLost && ((loss) => ({ loss })),
  }).pipe(
    filter((value): value is LogEntry => {
      if ('loss' in value) onLost?.(value.loss);
      return 'line' in value;
    }),
  );
}
