import { Observable, type Observer, Subject } from 'rxjs';
import { runAfter, type Timeline } from '../scheduling/timeline.js';
import type { Notice, SubscriptionLog } from './diagram.js';

/** An Observable that was drawn as a diagram, and that notes who subscribed when. */
export type DrawnStream<T> = Observable<T> & { readonly subscriptions: SubscriptionLog[] };

/** Tests use RxJS's hot stream as a `Subject`, so this has the same methods. */
export type HotStream<T> = DrawnStream<T> & Pick<Subject<T>, 'next' | 'error' | 'complete' | 'asObservable'>;

/** What each cold stream was drawn to do, for when it stands as a value in an expected diagram. */
export const drawings = /* @__PURE__ */ new WeakMap<object, readonly Notice[]>();

export function coldStream<T>(notices: readonly Notice[], timeline: Timeline): DrawnStream<T> {
  const stream = logged(
    timeline,
    new Observable<T>((subscriber) => {
      for (const notice of notices) subscriber.add(runAfter(timeline, notice.time, () => notify(subscriber, notice)));
    }),
  );
  drawings.set(stream, notices);
  return stream;
}

/** The stream plays its diagram when `play` is called. */
export function hotStream<T>(notices: readonly Notice[], timeline: Timeline) {
  const subject = new Subject<T>();
  const observer: Observer<T> = {
    next: (value) => subject.next(value),
    error: (error) => subject.error(error),
    complete: () => subject.complete(),
  };
  const play = () => {
    for (const notice of notices) {
      if (notice.time < 0) notify(subject, notice);
      else runAfter(timeline, notice.time, () => notify(subject, notice));
    }
  };
  const stream = logged(timeline, subject);
  const asObservable = () => new Observable<T>((subscriber) => stream.subscribe(subscriber));
  return { stream: Object.assign(stream, observer, { asObservable }), play };
}

function logged<T>(timeline: Timeline, source: Observable<T>): DrawnStream<T> {
  const subscriptions: SubscriptionLog[] = [];
  const stream = new Observable<T>((subscriber) => {
    const log = { subscribedFrame: timeline.clock.now(), unsubscribedFrame: Infinity };
    subscriptions.push(log);
    subscriber.add(() => {
      log.unsubscribedFrame = timeline.clock.now();
    });
    return source.subscribe(subscriber);
  });
  return Object.assign(stream, { subscriptions });
}

function notify<T>(observer: Observer<T>, { kind, value }: Notice): void {
  if (kind === 'next') observer.next(value as T);
  else if (kind === 'error') observer.error(value);
  else observer.complete();
}
