import { noop, type Observable, type OperatorFunction, type TeardownLogic } from 'rxjs';
import { type DeliveryOptions, delivered } from './deliver-on.js';
import type { Mailbox } from './mailbox.js';

/** Stops and restarts the deliveries of one subscription. */
export interface Valve {
  pause(): void;
  resume(): void;
}

/** Makes a source that hands over its valve when it is subscribed to. */
type Maker<T> = (onValve: (valve: Valve) => void) => Observable<T>;

/** An Observable has no way back to its producer, so the way is kept here. */
const makers = /* @__PURE__ */ new WeakMap<Observable<unknown>, Maker<unknown>>();

/** As `delivered`, for a producer that stops by itself while its mailbox is not being emptied. */
export function pausable<T>(
  subject: string,
  options: DeliveryOptions,
  produce: (mailbox: Mailbox<T>) => TeardownLogic,
): Observable<T> {
  return made((onValve) =>
    delivered(subject, options, (mailbox) => {
      onValve(mailbox);
      return produce(mailbox);
    }),
  );
}

/** As `pipe`, but the result can still be paused. The operator may give at most one value for each, and at once. */
export function pipePausable<T, R>(source: Observable<T>, operator: OperatorFunction<T, R>): Observable<R> {
  return made((onValve) => withValve(source, onValve).pipe(operator));
}

/** The same values as `source` gives. If it can be paused, `onValve` is called at subscription. */
export function withValve<T>(source: Observable<T>, onValve: (valve: Valve) => void): Observable<T> {
  const make = makers.get(source) as Maker<T> | undefined;
  return make ? make(onValve) : source;
}

function made<T>(make: Maker<T>): Observable<T> {
  const source = make(noop);
  makers.set(source, make);
  return source;
}
