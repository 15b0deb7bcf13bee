import type { Observable, SchedulerAction, SchedulerLike, Subscription } from 'rxjs';
import { aCount, aFunction, aScheduler, aSignal, aString, checkOptions, oneOf, show } from '../checks/arguments.js';
import type { WorkContext } from '../control/abortable.js';
import { CANCEL_CHECKS, type CancelOptions } from '../control/cancellation.js';
import { ClosedError } from '../control/closed-error.js';
import { Action } from '../scheduling/action.js';
import type { SchedulerOption } from '../scheduling/defaults.js';
import type { ErrorHandler } from '../scheduling/report-error.js';
import { TIMELINE, type Timeline } from '../scheduling/timeline.js';
import { DEFAULT_CAPACITY } from './bounded-queue.js';
import { ASYNC_DISPOSE, type AsyncDisposableIfKnown, type CloseOptions, close } from './closing.js';
import { type DispatcherState, DispatchLoop } from './dispatch-loop.js';
import { OverflowError, WrongContextError } from './errors.js';
import { PRIORITIES, type Priority } from './lanes.js';
import { PUMPS, type Pump } from './pump.js';
import { Task } from './task.js';

/**
 * Options of {@link Dispatcher}. `scheduler` keeps its time and gives it turns; the default is `coarseScheduler`. If
 * that is another dispatcher and closes, this one closes as soon as it needs a turn.
 */
export interface DispatcherOptions extends SchedulerOption {
  /** Appears in error messages. */
  name?: string | undefined;
  /** Default `'loop'`. */
  pump?: Pump | undefined;
  /** With this much waiting, `post` and `invoke` are refused. Scheduled work never is. Default 1,000,000. */
  capacity?: number | undefined;
  /** Hears what posted or scheduled work throws. By default that is reported as an unhandled error. */
  onError?: ErrorHandler | undefined;
}

/** Options of {@link Dispatcher.post}. */
export interface PostOptions {
  /** Default `'normal'`, which is also the priority of scheduled work. */
  priority?: Priority | undefined;
  /** Takes the work out of the queue. Once it has begun, aborts the signal that it was handed. */
  signal?: AbortSignal | undefined;
}

/** Options of {@link Dispatcher.invoke}. The timeout counts from the call, so it includes the wait in the queue. */
export interface InvokeOptions extends PostOptions, CancelOptions {}

const POST_CHECKS = { priority: /* @__PURE__ */ oneOf(...PRIORITIES), signal: aSignal };

/**
 * A serial queue with priorities, and a scheduler that any source or operator can be pointed at.
 *
 * Only the synchronous part of work runs in the dispatcher: after an `await` it is outside, and other work may
 * have run. Use `invoke` to get back in.
 *
 * @example
 * const ui = new Dispatcher({ name: 'ui', pump: 'frame' });
 * prices.pipe(deliverOn(ui)).subscribe(draw);
 */
export class Dispatcher implements SchedulerLike {
  readonly name: string | undefined;
  readonly #loop: DispatchLoop;
  readonly #capacity: number;

  constructor(options: DispatcherOptions = {}) {
    checkOptions('Dispatcher', options, {
      name: aString,
      pump: oneOf(...PUMPS),
      capacity: aCount(1),
      scheduler: aScheduler,
      onError: aFunction,
    });
    const { name, pump = 'loop', capacity = DEFAULT_CAPACITY, scheduler, onError } = options;
    this.name = name;
    this.#capacity = capacity;
    this.#loop = new DispatchLoop(name ? `Dispatcher ${show(name)}` : 'The dispatcher', pump, scheduler, onError);
  }

  get state(): DispatcherState {
    return this.#loop.state.value;
  }

  /** The present state at once, then each change. Completes after `'closed'`. */
  get states(): Observable<DispatcherState> {
    return this.#loop.state.changes;
  }

  /** Queues work, even from inside. Returns false if the dispatcher is full, closing or closed, or `signal` aborted. */
  post(work: (context: WorkContext) => unknown, options: PostOptions = {}): boolean {
    aFunction(work, 'post: work');
    checkOptions('post', options, POST_CHECKS);
    const loop = this.#loop;
    if (!loop.accepts() || loop.lanes.size >= this.#capacity || options.signal?.aborted) return false;
    const task = new Task(work, loop);
    loop.enqueue(options.signal ? task.cancelBy(options, loop.timeline.base) : task, options.priority);
    // Asking for a turn may have shown that the dispatcher underneath has closed.
    return loop.accepts();
  }

  /**
   * Queues work and promises its whole outcome. From inside the dispatcher it runs at once, so it cannot deadlock.
   * Rejects with a `ClosedError`, an `OverflowError`, a `TimeoutError` or the signal's reason.
   */
  invoke<R>(work: (context: WorkContext) => R | PromiseLike<R>, options: InvokeOptions = {}): Promise<R> {
    aFunction(work, 'invoke: work');
    checkOptions('invoke', options, { ...POST_CHECKS, ...CANCEL_CHECKS });
    const loop = this.#loop;
    return new Promise((resolve, reject) => {
      options.signal?.throwIfAborted();
      const inline = this.isCurrent() && this.state !== 'closed';
      if (!inline && !loop.accepts()) throw new ClosedError(`${loop.label} is ${this.state}`);
      if (!inline && loop.lanes.size >= this.#capacity) {
        throw new OverflowError(loop.label, this.#capacity, 'Raise capacity, or queue less');
      }
      const task = new Task(work, loop, { resolve, reject }).cancelBy(options, loop.timeline.base);
      if (inline) task.run();
      else loop.enqueue(task, options.priority);
    });
  }

  /** Whether the caller is being run by this dispatcher. */
  isCurrent(): boolean {
    return this.#loop.isCurrent();
  }

  /** Throws a `WrongContextError` unless {@link isCurrent}. */
  assertCurrent(): void {
    if (this.isCurrent()) return;
    throw new WrongContextError(
      `${this.#loop.label} must run this code. Use post, invoke or deliverOn, and again after each await.`,
    );
  }

  /** Holds all work, in order, until `resume`. */
  pause(): void {
    this.#loop.change('running', 'paused');
  }

  resume(): void {
    this.#loop.change('paused', 'running');
  }

  /** Runs the work that is waiting now, and returns how much that was. Does nothing while paused, or from inside. */
  pump(): number {
    return this.#loop.takeTurn('manual');
  }

  /**
   * Accepts no more work and ends the timers and streams that were pointed at it. With `drain`, what waits still
   * runs, even if the dispatcher was paused. Without, invokes reject, and work that has begun has its signal aborted.
   *
   * @returns The number of posts that never ran.
   */
  close(options: CloseOptions = {}): Promise<number> {
    return close('close', options, this.#loop);
  }

  /** @internal */
  async [ASYNC_DISPOSE](): Promise<void> {
    await this.close();
  }

  now(): number {
    const { clock } = this.#loop.timeline;
    return clock.origin + clock.now();
  }

  schedule<T>(work: (this: SchedulerAction<T>, state: T) => void, delay?: number, state?: T): Subscription {
    return new Action(this.#loop.timeline, work).schedule(state, delay);
  }

  /** @internal */
  [TIMELINE](): Timeline {
    return this.#loop.timeline;
  }
}

// The method is in the class, under a key that not every TypeScript knows.
export interface Dispatcher extends AsyncDisposableIfKnown {}
