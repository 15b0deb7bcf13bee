import { Observable, type SchedulerLike } from 'rxjs';
import { aScheduler, checkOptions } from '../checks/arguments.js';
import { type SchedulerOption, timelineFor } from '../scheduling/defaults.js';
import { preciseTimeline } from '../scheduling/host-timeline.js';
import { CallbackTimer } from '../scheduling/timeline.js';
import { snap } from '../time/grid.js';
import { type Instant, isInstant, toEpoch } from '../time/instant.js';
import { type Span, toDelay } from '../time/span.js';
import { type Tick, tick } from './tick.js';
import { WallTimer } from './wall-timer.js';

/**
 * Emits one tick and completes. A span counts from subscription and ignores the wall clock. An instant follows the
 * wall clock, within 5 s of any change to it; one that has passed is delivered at once, with its lateness.
 *
 * The default scheduler is `preciseScheduler`.
 *
 * @example
 * after('1.5s').subscribe(dismiss);
 * after(new Date('2030-01-01T00:00:00Z')).subscribe(celebrate);
 */
export function after(when: Span | Instant, options: SchedulerOption = {}): Observable<Tick> {
  checkOptions('after', options, { scheduler: aScheduler });
  return oneTick(when, 'after: when', options.scheduler);
}

/** `name` is what an error calls `when`, and `fallback` serves where no scheduler is given or in use. */
export function oneTick(
  when: Span | Instant,
  name: string,
  scheduler: SchedulerLike | undefined,
  fallback = preciseTimeline,
  isTimeout = false,
): Observable<Tick> {
  const followsWall = isInstant(when);
  const ms = followsWall ? toEpoch(when, name) : toDelay(when, name);

  return new Observable((subscriber) => {
    const timeline = timelineFor(scheduler, fallback);
    const finish = (due: number, time: number) => {
      subscriber.next(tick(0, due, time, 0));
      subscriber.complete();
    };
    if (followsWall) {
      const timer = new WallTimer(timeline, subscriber, (wall, time) => {
        if (wall < ms) timer.waitUntil(ms);
        else finish(time - (wall - ms), time);
      });
      Object.assign(timer, { isTimeout }).waitUntil(ms);
      return timer;
    }
    timeline.prepare(ms);
    const { origin } = timeline.clock;
    const due = snap(timeline.clock.now() + ms);
    const timer = new CallbackTimer((now) => finish(origin + due, origin + now), subscriber, isTimeout);
    timeline.arm(timer, due);
    return () => timeline.disarm(timer);
  });
}
