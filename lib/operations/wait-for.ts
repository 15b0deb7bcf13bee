import { filter, finalize, type Observable, Subscription, take } from 'rxjs';
import { aFunction, anObservable, aScheduler, checkOptions } from '../checks/arguments.js';
import { answeringAtOnce } from '../checks/at-once.js';
import { Abortable, isAbortOf, type WorkContext } from '../control/abortable.js';
import { CANCEL_CHECKS, type CancelOptions, watchCancellation } from '../control/cancellation.js';
import { ClosedError } from '../control/closed-error.js';
import { adopted } from '../scheduling/any-observable.js';
import { bindContext, inSubscribersContext } from '../scheduling/async-context.js';
import { type SchedulerOption, timelineFor } from '../scheduling/defaults.js';
import { reportError } from '../scheduling/report-error.js';

/** Options of {@link waitFor}. The scheduler keeps the timeout. */
export interface WaitForOptions<T> extends CancelOptions, SchedulerOption {
  /** Called after subscribing, so that even a reply within the call is caught. Its signal aborts if the wait fails. */
  trigger?: ((context: WorkContext) => unknown) | undefined;
  /** Picks the value. By default it is the first. */
  where?: ((value: T) => boolean) | undefined;
}

/**
 * Subscribes, calls `trigger`, and promises the first matching value. However it ends, no listener or timer is left.
 *
 * Rejects with the source's or the trigger's error, a `TimeoutError`, the signal's reason, or a `ClosedError` if the
 * source ends first, or the dispatcher that keeps the timeout closes.
 *
 * @example
 * const reply = await waitFor(fromEmitter(device, 'reply'), {
 *   trigger: () => device.send({ id }),
 *   where: (reply) => reply.id === id,
 *   timeout: '2s',
 * });
 */
export function waitFor<T, Match extends T>(
  source: Observable<T>,
  options: WaitForOptions<T> & { where: (value: T) => value is Match },
): Promise<Match>;
export function waitFor<T>(source: Observable<T>, options?: WaitForOptions<T>): Promise<T>;
export function waitFor<T>(source: Observable<T>, options: WaitForOptions<T> = {}): Promise<T> {
  anObservable(source, 'waitFor: source');
  checkOptions('waitFor', options, { trigger: aFunction, where: aFunction, ...CANCEL_CHECKS, scheduler: aScheduler });
  const { trigger, where = () => true, signal, scheduler } = options;
  const isMatch = answeringAtOnce(where, 'waitFor: where');

  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const wait = new Subscription();
    const context = new Abortable();
    let failed = false;
    const fail = (error: unknown) => {
      if (wait.closed) return;
      failed = true;
      reject(error);
      wait.unsubscribe();
      context.abort(error);
    };
    const triggerFailed = (error: unknown) => {
      if (!wait.closed) fail(error);
      else if (!isAbortOf(context.signal, error)) reportError(error);
    };
    const next = (value: T) => {
      resolve(value);
      wait.unsubscribe();
    };
    // Not `complete`, since a dispatcher that closes ends its sources without one.
    const ended = finalize<T>(
      bindContext(() => {
        if (!wait.closed) fail(new ClosedError('waitFor: the source ended with no matching value'));
      }),
    );
    wait.add(watchCancellation(options, timelineFor(scheduler), 'waitFor', fail));
    const matches = filter((value: T) => isMatch(value));
    wait.add(adopted(source).pipe(ended, inSubscribersContext, matches, take(1)).subscribe({ next, error: fail }));
    try {
      if (!failed) Promise.resolve(trigger?.(context.asContext())).catch(triggerFailed);
    } catch (error) {
      triggerFailed(error);
    }
  });
}
