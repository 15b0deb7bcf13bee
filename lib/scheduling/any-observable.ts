import { isObservable, Observable, type Observer } from 'rxjs';
import { hasMethods, tagOf } from '../checks/arguments.js';

/** A browser's own Observable, whose subscription ends by a signal. */
interface PlatformObservable<T> {
  subscribe(observer: Observer<T>, options: { signal: AbortSignal }): void;
}

/** Whether this is RxJS's Observable or a browser's, and not just a value that has a `subscribe` method. */
export function isAnyObservable<T>(value: unknown): value is Observable<T> {
  return isObservable(value) || (hasMethods(value, 'subscribe') && tagOf(value) === 'Observable');
}

/** One of RxJS's for an Observable that we are given, of which we ask only `subscribe`. */
export function adopted<T>(source: Observable<T>): Observable<T> {
  return new Observable((subscriber) => {
    if (isObservable(source) || tagOf(source) !== 'Observable') return source.subscribe(subscriber);

    const controller = new AbortController();
    subscriber.add(() => controller.abort());
    // It calls these with no `this`.
    const observer: Observer<T> = {
      next: (value) => subscriber.next(value),
      error: (error) => subscriber.error(error),
      complete: () => subscriber.complete(),
    };
    return (source as PlatformObservable<T>).subscribe(observer, { signal: controller.signal });
  });
}
