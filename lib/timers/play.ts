import { Observable } from 'rxjs';
import { aScheduler, checkOptions, checkType, isThenable } from '../checks/arguments.js';
import { timelineFor } from '../scheduling/defaults.js';
import { preciseTimeline } from '../scheduling/host-timeline.js';
import { reportError } from '../scheduling/report-error.js';
import { aCatchUp, type PlayOptions } from './paced.js';
import { type Gap, Pacer, readGap } from './pacer.js';

/**
 * {@link paced} for values that can be pulled, such as a recording. It asks for the next one only when it has sent the
 * one before, so the values may be endless. Unsubscribing ends the iterator, as `break` does.
 *
 * @example
 * play(notes, (note) => note.length).subscribe(strike);
 */
export function play<T>(values: Iterable<T> | AsyncIterable<T>, gap: Gap<T>, options: PlayOptions = {}): Observable<T> {
  const iterate = Object(values)[Symbol.asyncIterator] ?? Object(values)[Symbol.iterator];
  checkType(typeof iterate === 'function', 'play: values', 'an iterable or an async iterable', values);
  checkOptions('play', options, { missed: aCatchUp, scheduler: aScheduler });
  const settings = { ...options, owner: 'play', gapAfter: readGap('play', gap) };

  return new Observable((subscriber) => {
    const timeline = timelineFor(settings.scheduler, preciseTimeline);
    const pacer = new Pacer(settings, timeline, subscriber);
    if (!pacer.isOpen) return undefined;

    const iterator: Iterator<T> | AsyncIterator<T> = iterate.call(values);
    let hasEnded = false;
    const fail = (error: unknown) => {
      hasEnded = true;
      pacer.fail(error);
    };

    const pull = () => {
      const askedAt = timeline.clock.now();
      const take = (result: IteratorResult<T>) => {
        hasEnded = result.done === true;
        if (result.done) pacer.complete();
        else pacer.push(result.value, askedAt);
      };

      try {
        const result = iterator.next();
        if (isThenable(result)) result.then(take).catch(fail);
        else take(result);
      } catch (error) {
        fail(error);
      }
    };

    pacer.onEmpty = pull;
    pull();
    return () => {
      if (!hasEnded) Promise.resolve(iterator.return?.()).catch(reportError);
    };
  });
}
