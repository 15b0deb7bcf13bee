import { Observable, type Subscription } from 'rxjs';
import { anObservable, checkedLater, checkOptions, checkType } from '../../checks/arguments.js';
import { isError } from '../../equality/shape.js';
import { adopted } from '../../scheduling/any-observable.js';
import { snap } from '../../time/grid.js';
import { type Span, toLength } from '../../time/span.js';
import type { Notice } from '../diagram.js';
import type { VirtualScheduler } from '../virtual-scheduler.js';
import type { VirtualWorld } from '../virtual-world.js';
import { type Timing, unitFor } from './timing.js';

/** What the body of {@link explore} is handed. */
export interface ExploreHelpers {
  /** Emits the values in order, at chosen times `within` a span from each subscription, and then completes. */
  events<T>(values: Iterable<T>, options: { within: Span }): Observable<T>;
  /** Settles at a chosen time `within` a span from now. It rejects if the value is an `Error`. */
  later<T>(value: T, options: { within: Span }): Promise<Exclude<T, Error>>;
  /** Subscribes, and promises the values once the source has completed. It rejects with the source's error. */
  record<T>(source: Observable<T>): Promise<T[]>;
  /** The one clock. */
  scheduler: VirtualScheduler;
}

/** What one use of a helper did. The times of its notices count from its start. */
export interface Track {
  readonly helper: 'events' | 'later' | 'record';
  readonly start: number;
  readonly unit: number;
  readonly notices: Notice[];
  /** The times at which it tied with other work, and how. */
  readonly ties: { time: number; order: 'before' | 'after' }[];
}

/** The helpers of one run. Each use adds to `tracks`, and `recordings` gets what `record` subscribes to. */
export function exploreHelpers(
  world: VirtualWorld,
  timing: Timing,
  tracks: Track[],
  recordings: Subscription,
): ExploreHelpers {
  const startTrack = (helper: Track['helper'], unit = 1) => {
    const track: Track = { helper, start: world.elapsed, unit, notices: [], ties: [] };
    tracks.push(track);

    return (kind: Notice['kind'], value?: unknown, tie?: 'before' | 'after') => {
      track.notices.push({ time: snap(world.elapsed - track.start), kind, value });
      if (tie) track.ties.push({ time: world.elapsed, order: tie });
    };
  };

  function events<T>(values: Iterable<T>, options: { within: Span }): Observable<T> {
    checkType(Symbol.iterator in Object(values), 'events: values', 'an array or another iterable', values);
    const list = [...values];
    const within = readWindow('events', options);
    const unit = unitFor(within);

    return new Observable((subscriber) => {
      const note = startTrack('events', unit);
      const latest = world.elapsed + within;
      let cancel: (() => void) | undefined;

      const goOn = (index: number) => {
        if (index === list.length) {
          note('complete');
          subscriber.complete();
          return;
        }

        cancel = timing.schedule(latest, list.length - index, unit, (tie) => {
          note('next', list[index], tie);
          subscriber.next(list[index] as T);
          if (!subscriber.closed) goOn(index + 1);
        });
      };
      goOn(0);
      return () => cancel?.();
    });
  }

  function later<T>(value: T, options: { within: Span }): Promise<Exclude<T, Error>> {
    const within = readWindow('later', options);
    const unit = unitFor(within);
    const note = startTrack('later', unit);

    return new Promise((resolve, reject) => {
      timing.schedule(world.elapsed + within, 1, unit, (tie) => {
        if (isError(value)) {
          note('error', value, tie);
          reject(value);
        } else {
          note('next', value, tie);
          note('complete');
          resolve(value as Exclude<T, Error>);
        }
      });
    });
  }

  function record<T>(source: Observable<T>): Promise<T[]> {
    anObservable(source, 'record: source');
    const note = startTrack('record');
    const values: T[] = [];

    return new Promise((resolve, reject) => {
      const subscription = adopted(source).subscribe({
        next(value) {
          note('next', value);
          values.push(value);
        },
        error(error) {
          note('error', error);
          reject(error);
        },
        complete() {
          note('complete');
          resolve(values);
        },
      });
      recordings.add(subscription);
    });
  }

  return { events, later, record, scheduler: world.scheduler };
}

function readWindow(owner: string, options: { within: Span }): number {
  checkOptions(owner, options, { within: checkedLater });
  return toLength(options.within, `${owner}: within`);
}
