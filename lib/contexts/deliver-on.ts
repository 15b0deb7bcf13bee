import {
  find,
  type MonoTypeOperatorFunction,
  Observable,
  type SchedulerLike,
  Subscription,
  type TeardownLogic,
} from 'rxjs';
import { aScheduler, checkOptions } from '../checks/arguments.js';
import { adopted } from '../scheduling/any-observable.js';
import { type SchedulerOption, timelineFor } from '../scheduling/defaults.js';
import { QUEUE_CHECKS, type QueueOptions } from './bounded-queue.js';
import { Mailbox } from './mailbox.js';

/** Where values are delivered, and how many may wait. The default scheduler is `coarseScheduler`. */
export interface DeliveryOptions extends SchedulerOption, QueueOptions {}

export const DELIVERY_CHECKS = { ...QUEUE_CHECKS, scheduler: aScheduler };

/**
 * Delivers on a scheduler, like `observeOn`, but in batches and with a bound on what may wait. An error or the
 * completion keeps its place behind the values. A long batch gives way to I/O every millisecond.
 *
 * Unsubscribing discards what waits. If the scheduler is a `Dispatcher` that closes, the subscription ends.
 *
 * @example
 * samples.pipe(deliverOn(ui, { overflow: 'latest', onDrop: (count) => (skipped += count) }));
 */
export function deliverOn<T>(scheduler: SchedulerLike, options: QueueOptions = {}): MonoTypeOperatorFunction<T> {
  aScheduler(scheduler, 'deliverOn: scheduler');
  checkOptions('deliverOn', options, QUEUE_CHECKS);
  const delivery = { ...options, scheduler };
  return (source) => delivered('deliverOn', delivery, (mailbox) => feed(source, mailbox));
}

/** A cold Observable of what `produce` puts in a mailbox. Its teardown runs as soon as the mailbox takes no more. */
export function delivered<T>(
  subject: string,
  options: DeliveryOptions,
  produce: (mailbox: Mailbox<T>) => TeardownLogic,
): Observable<T> {
  return new Observable((subscriber) => {
    const mailbox = new Mailbox(subject, timelineFor(options.scheduler), subscriber, options);
    const source = new Subscription();
    mailbox.onShut = () => source.unsubscribe();
    mailbox.lastAsLongAs(subscriber);
    try {
      if (mailbox.isOpen) source.add(produce(mailbox));
    } catch (error) {
      mailbox.error(error);
    }
  });
}

export function feed<T>(source: Observable<T>, mailbox: Mailbox<T>): Subscription {
  // `find` stops a source that overflows during `subscribe`, before there is a subscription to end.
  const isLast = (value: T) => {
    mailbox.next(value);
    return !mailbox.isOpen;
  };
  return adopted(source)
    .pipe(find(isLast))
    .subscribe({ error: (error) => mailbox.error(error), complete: () => mailbox.complete() });
}
