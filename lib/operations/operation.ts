import type { Observable } from 'rxjs';
import { aFunction, checkOptions } from '../checks/arguments.js';
import { DELIVERY_CHECKS, type DeliveryOptions } from '../contexts/deliver-on.js';
import type { ErrorHandler } from '../scheduling/report-error.js';
import type { OperationWork, Outcome } from './attempt.js';
import { Run } from './run.js';

/**
 *     idle → running → completed | failed
 *       │       ↓
 *       │   cancelling → cancelled | completed | failed
 *       └──────────────→ cancelled
 */
export type OperationState = 'idle' | 'running' | 'cancelling' | 'completed' | 'failed' | 'cancelled';

/** One run of long work, with progress and cancellation. */
export interface Operation<R, P = unknown> {
  /** Changes at once, ahead of any progress that still waits for the scheduler. */
  readonly state: OperationState;
  /** What the work reports from now on, in order. Completes just before the outcome, whichever that is. */
  readonly progress: Observable<P>;
  /** Never rejects. A failure is reported as unhandled if nobody has asked for this by then. */
  readonly outcome: Promise<Outcome<R>>;
  /** Calls the work. Throws a `BusyError` the second time. Does nothing if it was cancelled first. */
  start(): this;
  /** Aborts the work's signal. The outcome comes when the work has ended. */
  cancel(): void;
}

/** Options of {@link operation}. The scheduler delivers progress and outcome, and the bound is on waiting progress. */
export interface OperationOptions extends DeliveryOptions {
  /** Hears a failure that nobody looks at. By default that is reported as an unhandled error. */
  onError?: ErrorHandler | undefined;
}

export const OPERATION_CHECKS = { ...DELIVERY_CHECKS, onError: aFunction };

/**
 * Wraps long work so that it has progress, cancellation and exactly one outcome. Nothing runs until `start()`.
 *
 * The outcome is `cancelled` if the work throws the abort, or returns after reading `signal.aborted` as true.
 * Work that finishes without noticing has `completed`.
 *
 * @example
 * const copy = operation(async ({ signal, report }: OperationContext<string>) => {
 *   for (const file of files) report(await upload(file, signal));
 * });
 * copy.progress.subscribe(show);
 * const { status } = await copy.start().outcome;
 */
export function operation<R, P = unknown>(work: OperationWork<R, P>, options: OperationOptions = {}): Operation<R, P> {
  aFunction(work, 'operation: work');
  checkOptions('operation', options, OPERATION_CHECKS);
  return new Run(work, { ...options });
}
