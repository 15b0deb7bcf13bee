import { type Observer, type Subscriber, Subscription } from 'rxjs';
import type { Timeline } from '../scheduling/timeline.js';
import { Mailbox } from './mailbox.js';

/**
 * Stands in for the subscriber of a source that also emits from outside its dispatcher, as a poller does when a
 * promise settles. What comes from inside goes straight on, and the rest waits for the dispatcher's next turn.
 */
export class ConfinedSubscriber<T> extends Subscription implements Observer<T> {
  readonly #mailbox: Mailbox<T>;

  constructor(
    private readonly subscriber: Subscriber<T>,
    timeline: Timeline,
    private readonly isInside: () => boolean,
  ) {
    super();
    this.#mailbox = new Mailbox('poll', timeline, subscriber, {});
    this.#mailbox.onShut = () => this.unsubscribe();
    this.#mailbox.lastAsLongAs(subscriber);
  }

  next(value: T): void {
    this.#way.next(value);
  }

  error(error: unknown): void {
    this.#way.error(error);
  }

  complete(): void {
    this.#way.complete();
  }

  get #way(): Observer<T> {
    const mailbox = this.#mailbox;
    return mailbox.isOpen && mailbox.size === 0 && this.isInside() ? this.subscriber : mailbox;
  }
}
