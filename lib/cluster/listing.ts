import { isOver } from '../polling/core/state.js';
import type { StoredTopic } from './backend.js';
import { checkFormat, type LastOutcome, lastFailure } from './record.js';

/** Where one key stands. */
export interface KeyEntry {
  readonly key: string;
  /** When its next call is due, in epoch ms. It has passed while a call runs, and is `undefined` once the key has ended. */
  readonly next: number | undefined;
  readonly last: LastOutcome | undefined;
  /** The latest call that failed, with its message, though others may have succeeded since. */
  readonly lastFailure: Extract<LastOutcome, { status: 'failure' }> | undefined;
  readonly running: boolean;
  /** Whether `until` has passed, or a failure was not retried. `last` tells which. */
  readonly ended: boolean;
}

/** Something that is registered in a cluster. */
export interface ClusterEntry {
  readonly kind: 'cronJob' | 'pollEach' | 'leading';
  readonly name: string;
  /** When the next run, or the next call of any key, is due, in epoch ms. */
  readonly next: number | undefined;
  /** How the latest run, or the latest call of any key, ended. */
  readonly last: LastOutcome | undefined;
  /** The latest run or call that failed, with its message, though others may have succeeded since. */
  readonly lastFailure: KeyEntry['lastFailure'];
  /** Whether a call is running on any replica. Of a leadership, whether a replica leads. */
  readonly running: boolean;
  readonly paused: boolean;
  /** Empty but for `pollEach`. */
  readonly keys: readonly KeyEntry[];
}

export function toEntries(topics: readonly StoredTopic[]): ClusterEntry[] {
  return topics.map(toEntry).sort((a, b) => compare(a.name, b.name) || compare(a.kind, b.kind));
}

function toEntry({ kind, name, paused = false, jobs }: StoredTopic): ClusterEntry {
  const keys = [...jobs].map(([key, job]): KeyEntry => {
    const record = checkFormat(job.record, name);
    const { next, last, state } = record;

    return {
      key,
      next: (state && next) ?? undefined,
      last: last ?? undefined,
      lastFailure: lastFailure(record),
      running: job.isRunning,
      ended: state !== null && isOver(state),
    };
  });
  const next = keys.reduce((soonest, key) => Math.min(soonest, key.next ?? Infinity), Infinity);

  return {
    kind,
    name,
    next: next === Infinity ? undefined : next,
    last: latest(keys.map((key) => key.last)),
    lastFailure: latest(keys.map((key) => key.lastFailure)),
    running: keys.some((key) => key.running),
    paused,
    keys: kind === 'pollEach' ? keys.sort((a, b) => compare(a.key, b.key)) : [],
  };
}

function latest<Outcome extends LastOutcome>(outcomes: (Outcome | undefined)[]): Outcome | undefined {
  const timeOf = (outcome: Outcome | undefined) => outcome?.time ?? -Infinity;
  return outcomes.reduce((best, outcome) => (timeOf(outcome) > timeOf(best) ? outcome : best), undefined);
}

function compare(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}
