import { isOver } from '../polling/core/state.js';
import type { StoredTopic } from './backend.js';
import { checkFormat, type LastOutcome } from './record.js';

/** Where one key stands. */
export interface KeyEntry {
  readonly key: string;
  /** When its next call is due, in epoch ms. It has passed while a call runs, and is `undefined` once the key has ended. */
  readonly next: number | undefined;
  readonly last: LastOutcome | undefined;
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
  /** Empty but for `pollEach`. */
  readonly keys: readonly KeyEntry[];
}

export function toEntries(topics: readonly StoredTopic[]): ClusterEntry[] {
  return topics.map(toEntry).sort((a, b) => compare(a.name, b.name) || compare(a.kind, b.kind));
}

function toEntry({ kind, name, records }: StoredTopic): ClusterEntry {
  const duties = [...records].map(([key, stored]) => {
    const { next, last, state } = checkFormat(stored, name);
    return { key, next: (state && next) ?? undefined, last: last ?? undefined, ended: state !== null && isOver(state) };
  });
  let next: number | undefined;
  let last: LastOutcome | undefined;
  for (const duty of duties) {
    if ((duty.next ?? Infinity) < (next ?? Infinity)) next = duty.next;
    if ((duty.last?.time ?? -Infinity) > (last?.time ?? -Infinity)) last = duty.last;
  }
  return { kind, name, next, last, keys: kind === 'pollEach' ? duties.sort((a, b) => compare(a.key, b.key)) : [] };
}

function compare(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}
