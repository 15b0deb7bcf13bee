import type { Subscriber } from 'rxjs';
import { type Timeline, Timer } from '../scheduling/timeline.js';
import type { Clock } from '../time/clock.js';
import { snap } from '../time/grid.js';
import { ConfinedSubscriber } from './confined-subscriber.js';
import type { QueuedWork } from './lanes.js';

/** What a relay timeline needs of its dispatcher. */
export interface RelayHost {
  /** The relays that still wait for their deadline. */
  readonly waiting: Set<RelayedTimer>;
  accepts(): boolean;
  enqueue(job: QueuedWork): void;
  withdraw(job: QueuedWork): void;
  mustYield(): boolean;
  halted(): boolean;
  isCurrent(): boolean;
  onClose(listener: () => void): () => void;
}

/** Stands in for a timer: first on the timeline that keeps the time, and then in the dispatcher's queue. */
export class RelayedTimer extends Timer implements QueuedWork {
  override readonly followsWall: boolean | undefined;
  override readonly isTimeout: boolean | undefined;

  constructor(
    private readonly timer: Timer,
    readonly due: number,
    private readonly base: Timeline,
    private readonly host: RelayHost,
  ) {
    super(timer.context);
    this.followsWall = timer.followsWall;
    this.isTimeout = timer.isTimeout;
  }

  get isDue(): boolean {
    return this.due <= snap(this.base.clock.now());
  }

  fire(): void {
    this.#stopWaiting();
    this.host.enqueue(this);
  }

  run(): void {
    this.timer.place = undefined;
    const now = this.base.clock.now();
    // A change of the wall clock rings ahead of the deadline. Otherwise the two differ at most by rounding.
    this.timer.fire(this.followsWall ? now : Math.max(now, this.due));
  }

  cancel(): void {
    this.timer.place = undefined;
    this.#stopWaiting();
    this.host.withdraw(this);
  }

  discard(): boolean {
    this.cancel();
    this.context.runInAsyncScope(this.timer.abandon, this.timer);
    return false;
  }

  override abandon(): void {
    this.discard();
  }

  #stopWaiting(): void {
    if (this.host.waiting.delete(this)) this.base.disarm(this);
  }
}

/** A dispatcher's timeline: deadlines are kept by another, and the work runs in the dispatcher's turns. */
export class RelayTimeline implements Timeline {
  readonly clock: Clock;

  constructor(
    readonly base: Timeline,
    private readonly host: RelayHost,
  ) {
    this.clock = base.clock;
  }

  arm(timer: Timer, due: number): void {
    this.disarm(timer);
    if (!this.host.accepts()) {
      timer.abandon();
      return;
    }
    const relay = new RelayedTimer(timer, snap(due), this.base, this.host);
    timer.place = relay;
    if (relay.isDue) {
      relay.fire();
    } else {
      this.host.waiting.add(relay);
      this.base.arm(relay, due);
    }
  }

  disarm(timer: Timer): void {
    (timer.place as RelayedTimer | undefined)?.cancel();
  }

  prepare(wait: number): void {
    this.base.prepare(wait);
  }

  mustYield(): boolean {
    return this.host.mustYield();
  }

  halted(): boolean {
    return this.host.halted();
  }

  onClose(listener: () => void): () => void {
    const stops = [this.host.onClose(listener), this.base.onClose(listener)];
    return () => {
      for (const stop of stops) stop();
    };
  }

  confine<T>(subscriber: Subscriber<T>): ConfinedSubscriber<T> {
    return new ConfinedSubscriber(subscriber, this, () => this.host.isCurrent() && !this.halted());
  }
}
