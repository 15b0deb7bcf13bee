import { type MonoTypeOperatorFunction, Observable, takeWhile } from 'rxjs';
import { aScheduler, checkOptions, oneOf } from '../checks/arguments.js';
import { QUEUE_CHECKS, type QueueOptions } from '../contexts/bounded-queue.js';
import { type SchedulerOption, timelineFor } from '../scheduling/defaults.js';
import { preciseTimeline } from '../scheduling/host-timeline.js';
import { type Gap, Pacer, readGap } from './pacer.js';

/** Options of {@link play}. The default scheduler is `preciseScheduler`. */
export interface PlayOptions extends SchedulerOption {
  /** After a stall of a whole gap or more, `'burst'` (default) catches up, and `'delay'` starts the grid again. */
  missed?: 'burst' | 'delay' | undefined;
}

/** Options of {@link paced}: those of `play`, and the bound on the values that wait. */
export interface PacedOptions extends PlayOptions, QueueOptions {}

export const aCatchUp = /* @__PURE__ */ oneOf('burst', 'delay');

/**
 * Sends the source's values at a steady pace. Each deadline is a gap after the one before, so there is no drift.
 *
 *     gap 3, source  abc---------de
 *                    a--b--c-----d--e
 *
 * The first value goes at once, as does one that comes after its deadline: idle time is never spent as a burst. An error
 * or the completion keeps its place behind the values. Unsubscribing discards what waits.
 *
 * @example
 * frames.pipe(paced('20ms')).subscribe((frame) => socket.send(frame));
 */
export function paced<T>(gap: Gap<T>, options: PacedOptions = {}): MonoTypeOperatorFunction<T> {
  checkOptions('paced', options, { missed: aCatchUp, ...QUEUE_CHECKS, scheduler: aScheduler });
  const settings = { ...options, owner: 'paced', gapAfter: readGap('paced', gap) };

  return (source) =>
    new Observable((subscriber) => {
      const pacer = new Pacer(settings, timelineFor(settings.scheduler, preciseTimeline), subscriber);
      if (!pacer.isOpen) return undefined;

      // `takeWhile` stops a source that overflows during `subscribe`, before there is a subscription to end.
      const take = (value: T) => {
        pacer.push(value);
        return pacer.isOpen;
      };
      const ends = { error: (error: unknown) => pacer.fail(error), complete: () => pacer.complete() };
      return source.pipe(takeWhile(take)).subscribe(ends);
    });
}
