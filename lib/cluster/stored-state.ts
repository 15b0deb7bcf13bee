import type { Memo, PollState } from '../polling/core/state.js';
import { NEVER } from '../polling/core/timetable.js';

/**
 * A poller's state between calls, in format 1. The first release of that format needs `holdOff` and `gaveValue`. It
 * knows nothing of a memo, and would keep one through calls of its own, so a memo says which call it is from.
 */
export interface StoredState extends Omit<PollState<unknown>, 'call' | 'firstAt' | 'memo'> {
  readonly holdOff: 0;
  readonly gaveValue: boolean;
  readonly memo?: { readonly calls: number; readonly notes: Memo } | undefined;
}

export function toStored({ call, firstAt, memo, ...shared }: PollState<unknown>): StoredState {
  const notes = memo ? { calls: shared.calls, notes: memo } : undefined;
  return { ...shared, holdOff: 0, gaveValue: call === 'gave-value', memo: notes };
}

/** A deep copy, since a call may change its `previous` and then be aborted. */
export function fromStored(stored: StoredState): PollState<unknown> {
  const { holdOff, gaveValue, memo, ...shared }: StoredState = JSON.parse(JSON.stringify(stored));
  return { ...shared, call: 'started', firstAt: -NEVER, memo: memo?.calls === shared.calls ? memo.notes : null };
}
