import type { EventEmitter } from 'eventemitter3';
import type { SchedulerLike } from 'rxjs';
import { aFunction, aScheduler, checkOptions } from '../checks/arguments.js';
import { DEFAULT_CAPACITY } from '../contexts/bounded-queue.js';
import { OverflowError } from '../contexts/errors.js';
import { Mailbox } from '../contexts/mailbox.js';
import { detached } from '../scheduling/async-context.js';
import { type SchedulerOption, timelineFor } from '../scheduling/defaults.js';
import type { ErrorHandler } from '../scheduling/report-error.js';
import type { Timeline } from '../scheduling/timeline.js';
import { GuardedEmitter, type Registration } from './guarded-emitter.js';

/** Options of {@link AsyncEmitter} and {@link toEmitter}. The default scheduler is `coarseScheduler`. */
export interface EmitterOptions extends SchedulerOption {
  /** Hears what listeners throw or reject with. By default that is reported as an unhandled error. */
  onError?: ErrorHandler | undefined;
}

type Delivery = readonly [Registration, unknown[]];

/**
 * An eventemitter3 whose `emit` never waits for a listener: each is called later, in order, on its scheduler.
 * One that is removed in the meantime is not called.
 *
 * Up to 1,000,000 calls wait for each scheduler. Later ones are dropped, and `onError` hears an `OverflowError`.
 *
 * @example
 * const bus = new AsyncEmitter<{ price: [number] }>();
 * bus.onScheduler('price', draw, ui);
 * bus.emit('price', 42);
 */
export class AsyncEmitter<
  Events extends EventEmitter.ValidEventTypes = string | symbol,
> extends GuardedEmitter<Events> {
  readonly #scheduler: SchedulerLike | undefined;
  readonly #mailboxes = new WeakMap<Timeline, Mailbox<Delivery>>();

  constructor(options: EmitterOptions = {}) {
    checkOptions('AsyncEmitter', options, { scheduler: aScheduler, onError: aFunction });
    super(options.onError);
    this.#scheduler = options.scheduler;
  }

  /**
   * Like `on`, for a listener with a scheduler of its own. `off` removes it. A dispatcher that has closed calls none.
   */
  onScheduler<T extends EventEmitter.EventNames<Events>>(
    event: T,
    listener: EventEmitter.EventListener<Events, T>,
    scheduler: SchedulerLike,
  ): this {
    aScheduler(scheduler, 'onScheduler: scheduler');
    return this.register(event, listener, undefined, false, scheduler);
  }

  /** @internal */
  protected dispatch(registration: Registration, args: unknown[]): void {
    const timeline = timelineFor(registration.scheduler ?? this.#scheduler);
    const mailbox = this.#mailboxes.get(timeline) ?? detached(() => this.#open(timeline));
    mailbox.next([registration, args]);
  }

  #open(timeline: Timeline): Mailbox<Delivery> {
    const ignore = () => {};
    const next = ([registration, args]: Delivery) => this.deliver(registration, args);
    const onDrop = (count: number) => {
      // A shut mailbox means that its dispatcher has closed, which is no fault of the emitter's.
      if (mailbox.isOpen) this.report(new OverflowError('AsyncEmitter', DEFAULT_CAPACITY, `Dropped ${count} calls`));
    };
    const recipient = { next, error: ignore, complete: ignore, unsubscribe: ignore };
    const mailbox: Mailbox<Delivery> = new Mailbox('AsyncEmitter', timeline, recipient, {
      overflow: 'drop-newest',
      onDrop,
    });
    this.#mailboxes.set(timeline, mailbox);
    return mailbox;
  }
}
