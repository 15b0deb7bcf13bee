import type { PollInput } from '../polling/core/messages.js';
import { hasCall, isAborted, type PollRules, type PollState } from '../polling/core/state.js';
import { step } from '../polling/core/step.js';
import { faultAsFailure } from '../polling/keys.js';
import type { Keeper } from '../polling/poller.js';
import type { Lease } from './backend.js';
import { failureAt, type LastOutcome } from './record.js';
import { storageFault } from './storable.js';

/** A call that has lost this many replicas in a row is failed rather than made. */
export const MOST_LOSSES = 5;

/** Lends a poller a stored state for one call, for as long as a lease lasts. */
export class LeaseKeeper implements Keeper<unknown> {
  /** How the call ended, once it has. */
  outcome: LastOutcome | undefined;
  readonly #callsBefore: number;
  #isStopping = false;

  constructor(
    private readonly rules: PollRules<unknown>,
    private readonly state: PollState<unknown>,
    private readonly lease: Lease,
  ) {
    this.#callsBefore = state.calls;
  }

  get hasCalled(): boolean {
    return this.state.calls > this.#callsBefore;
  }

  /** Lets a running call finish undisturbed. Unlike the core's `stop`, this leaves the state to go on elsewhere. */
  stop(): void {
    this.#isStopping = true;
  }

  open(): PollState<unknown> {
    return this.state;
  }

  vet(given: PollInput<unknown>, now: number): PollInput<unknown> | undefined {
    if (!this.lease.isHeld() || (this.#isStopping && given.type === 'deadline')) return undefined;
    if (!hasCall(this.state) || isAborted(this.state)) return given;

    const input = faultAsFailure(checkedForStorage(given));
    if (input.type === 'failure') this.outcome = failureAt(now, input.error);
    else if (input.type === 'success' || input.type === 'value') this.outcome = { status: 'success', time: now };

    // A run is not retried then, since the next is coming. A key has only its retries to go on with.
    const isGivenUp = this.lease.unfinished.losses >= MOST_LOSSES && this.rules.survivesFailure;
    return isGivenUp && input.type === 'failure' ? { ...input, isFinal: true } : input;
  }

  isDone(): boolean {
    return this.hasCalled && !hasCall(this.state);
  }

  /** A listener that leaves on hearing the result, as `take(1)` does, must not make the call count as unfinished. */
  close(hasCallEnded: boolean): void {
    if (!hasCall(this.state) || !this.outcome || !this.lease.isHeld()) return;

    const { time } = this.outcome;
    try {
      if (isAborted(this.state)) step(this.rules, this.state, { type: 'settled' }, time);
      else if (hasCallEnded) step(this.rules, this.state, { type: 'success' }, time);
    } catch {
      // A function for `every` has thrown. The call is made again, by someone who can hear of that.
    }
  }
}

function checkedForStorage(input: PollInput<unknown>): PollInput<unknown> {
  const error = input.type === 'value' && storageFault(input.value);
  return error ? { type: 'fault', error } : input;
}
