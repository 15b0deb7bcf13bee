import type { SchedulerLike } from 'rxjs';
import { timelineOf } from './foreign-timeline.js';
import { coarseTimeline } from './host-timeline.js';
import type { Timeline } from './timeline.js';

/** The option that everything which takes time has. */
export interface SchedulerOption {
  /** Any RxJS scheduler. Without one, the default is looked up at subscription. */
  scheduler?: SchedulerLike | undefined;
}

/** Kept on the global object, so that it holds even where a loader has made a second copy of this module. */
export const OVERRIDES: unique symbol = Symbol.for('tickwork.overrides.1');
export const shared = globalThis as { [OVERRIDES]?: { scheduler: SchedulerLike }[] };

/** The timeline to use now: that of the scheduler given, else of `useScheduler`'s, else of the fallback. */
export function timelineFor(given: SchedulerLike | undefined, fallback = coarseTimeline): Timeline {
  const chosen = given ?? shared[OVERRIDES]?.at(-1)?.scheduler;
  return chosen ? timelineOf(chosen) : fallback();
}
