import type { Observable } from 'rxjs';
import { checkedLater, checkOptions } from '../../checks/arguments.js';
import { DELIVERY_CHECKS, type DeliveryOptions, delivered } from '../../contexts/deliver-on.js';
import { hostClock } from '../../time/clock.js';
import { type Span, toLength, toPeriod } from '../../time/span.js';
import type { Cause } from './cause.js';
import { StallWatch } from './stall-watch.js';

/** A time that the event loop was held. */
export interface Stall {
  /** When it began, in epoch ms. */
  readonly time: number;
  /** In ms. */
  readonly duration: number;
  readonly cause: Cause;
}

/** Options of {@link stalls}. */
export interface StallOptions extends DeliveryOptions {
  /** The longest that the loop may be held unreported. Default 10 ms. */
  threshold?: Span | undefined;
}

/**
 * Emits each time that this thread's event loop was held for longer than the threshold, with the cause. Never
 * completes, and does not keep the process alive.
 *
 * All the work of one turn of the loop counts together. An idle loop is looked at every 100 ms, so if the host holds it
 * back, up to that much of the stall goes unseen.
 *
 * @example
 * stalls({ threshold: '50ms' }).subscribe(({ duration, cause }) => log.warn({ duration, cause }));
 */
export function stalls(options: StallOptions = {}): Observable<Stall> {
  checkOptions('stalls', options, { threshold: checkedLater, ...DELIVERY_CHECKS });
  const { threshold = 10, ...delivery } = options;
  const longest = toLength(toPeriod(threshold, 'stalls: threshold'), 'stalls: threshold');

  return delivered<Stall>(
    'stalls',
    delivery,
    (mailbox) =>
      new StallWatch(longest, (start, duration, cause) =>
        mailbox.next({ time: hostClock.origin + start, duration, cause }),
      ),
  );
}
