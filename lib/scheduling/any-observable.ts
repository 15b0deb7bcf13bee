import { isObservable, Observable } from 'rxjs';

/** Whether this is an Observable, and not just a value that has a `subscribe` method. */
export function isAnyObservable<T>(value: unknown): value is Observable<T> {
  return isObservable(value);
}

/** One of RxJS's for an Observable that we are given, of which we ask only `subscribe`. */
export function adopted<T>(source: Observable<T>): Observable<T> {
  return new Observable((subscriber) => source.subscribe(subscriber));
}
