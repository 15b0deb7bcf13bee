import { concat, finalize, merge, NEVER, of, takeUntil } from 'rxjs';
import { ONLY_KEY } from './backend.js';
import { FORMAT } from './record.js';
import type { Assignment } from './topic-worker.js';

/** A job that is always due and never done: whoever holds its lease leads. */
export function leadingWork(name: string): Assignment<boolean> {
  return {
    kind: 'leading',
    name,
    definition: '',
    keys: of(new Set([ONLY_KEY])),
    stop: undefined,
    firstRecord: (now) => ({ version: FORMAT, definition: '', definedAt: now, next: now, last: null, state: null }),
    serve(lease, record, stop) {
      const term = concat(of(true), NEVER).pipe(takeUntil(merge(lease.lost, stop)));
      return concat(term, of(false)).pipe(finalize(() => lease.giveBack(record, record.definedAt)));
    },
  };
}
