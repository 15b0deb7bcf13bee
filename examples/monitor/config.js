import { readFile } from 'node:fs/promises';
import { catchError, defer, EMPTY, map, switchMap } from 'rxjs';
import { parseSpan } from 'tickwork';
import { fromFiles } from 'tickwork/node';

/** Emits the file's config at first and after each save. A broken one goes to `onBroken` instead. */
export function watchConfig(path, onBroken) {
  const load = defer(() => readFile(path, 'utf8')).pipe(
    map(parseConfig),
    catchError((error) => {
      onBroken(error);
      return EMPTY;
    }),
  );
  // The watcher's `ready` event causes the first load, so no save can fall between loading and watching.
  return fromFiles(path, { settle: '100ms' }).pipe(switchMap(() => load));
}

function parseConfig(text) {
  const { services, every, concurrency } = JSON.parse(text);
  for (const [name, count] of Object.entries({ services, concurrency })) {
    if (!Number.isInteger(count) || count < 1) throw new RangeError(`${name} must be a whole number from 1`);
  }
  const period = parseSpan(every);
  if (period < 10) throw new RangeError('every must be at least 10 ms');
  return { services, every: period, concurrency };
}
