import { type SchedulerLike, Subscription } from 'rxjs';
import { aScheduler } from '../checks/arguments.js';
import { OVERRIDES, shared } from './defaults.js';

/** `Disposable` where the user's TypeScript knows of `using`, and nothing where it does not. */
type DisposableIfKnown = SymbolConstructor extends { readonly dispose: infer Key extends symbol }
  ? Record<Key, () => void>
  : unknown;

/**
 * Replaces both default schedulers for new subscriptions, until the result is unsubscribed or disposed.
 * Calls nest: the newest that is still in force wins.
 *
 * @example
 * using _ = useScheduler(new VirtualScheduler());
 */
export function useScheduler(scheduler: SchedulerLike): Subscription & DisposableIfKnown {
  aScheduler(scheduler, 'useScheduler: scheduler');
  const override = { scheduler };
  shared[OVERRIDES] ??= [];
  const overrides = shared[OVERRIDES];
  overrides.push(override);
  const subscription = new Subscription(() => overrides.splice(overrides.indexOf(override), 1));
  return Object.assign(subscription, {
    [Symbol.dispose ?? Symbol.for('Symbol.dispose')]: () => subscription.unsubscribe(),
  }) as Subscription & DisposableIfKnown;
}

/** The schedulers that `useScheduler` has in force, oldest first. */
export function defaultSchedulers(): SchedulerLike[] {
  return shared[OVERRIDES]?.map(({ scheduler }) => scheduler) ?? [];
}
