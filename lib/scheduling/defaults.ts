import { type SchedulerLike, Subscription } from 'rxjs';
import { aScheduler } from '../checks/arguments.js';
import { timelineOf } from './foreign-timeline.js';
import { coarseTimeline } from './host-timeline.js';
import type { Timeline } from './timeline.js';

/** The option that everything which takes time has. */
export interface SchedulerOption {
  /** Any RxJS scheduler. Without one, the default is looked up at subscription. */
  scheduler?: SchedulerLike | undefined;
}

/** `Disposable` where the user's TypeScript knows of `using`, and nothing where it does not. */
type DisposableIfKnown = SymbolConstructor extends { readonly dispose: infer Key extends symbol }
  ? Record<Key, () => void>
  : unknown;

/** Kept on the global object, so that it holds even where a loader has made a second copy of this module. */
const OVERRIDES: unique symbol = Symbol.for('tickwork.overrides.1');
const shared = globalThis as { [OVERRIDES]?: { scheduler: SchedulerLike }[] };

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

/** The timeline to use now: that of the scheduler given, else of `useScheduler`'s, else of the fallback. */
export function timelineFor(given: SchedulerLike | undefined, fallback = coarseTimeline): Timeline {
  const chosen = given ?? shared[OVERRIDES]?.at(-1)?.scheduler;
  return chosen ? timelineOf(chosen) : fallback();
}
