import { Observable, type Subscriber, tap } from 'rxjs';
import { show } from '../checks/arguments.js';
import { warn } from '../checks/warning.js';
import type { PollEvent } from './core/poll-event.js';
import { pollChannel } from './diagnostics.js';

/** Where RxJS 7 keeps the callbacks that `subscribe` was given. The subscriber of an operator has none of this. */
interface WithCallbacks {
  destination?: { partialObserver?: { next?: unknown } };
}

function lacksNext(subscriber: Subscriber<never>): boolean {
  const callbacks = (subscriber as unknown as WithCallbacks).destination?.partialObserver;
  return callbacks !== undefined && !callbacks.next;
}

/** For a stream that tells of a failure for good only by an event: warns of that, if nobody could hear it. */
export function warnIfUnheard<Event extends PollEvent<unknown>>(events: Observable<Event>, subject: string) {
  const warnOfFailure = (event: Event) => {
    if (event.type !== 'failure' || event.retryIn !== undefined || pollChannel?.hasSubscribers) return;

    const reason = Object(event.error).message ?? show(event.error);
    warn(`${subject} failed, and is not retried: ${reason}. To handle this, give subscribe a function.`);
  };

  return new Observable<Event>((subscriber) => {
    const source = lacksNext(subscriber) ? events.pipe(tap(warnOfFailure)) : events;
    source.subscribe(subscriber);
  });
}
