import { isThenable } from '../checks/arguments.js';
import { Abortable, isAbortOf, type WorkContext } from '../control/abortable.js';
import { type CancelOptions, watchCancellation } from '../control/cancellation.js';
import { ClosedError } from '../control/closed-error.js';
import { captureContext } from '../scheduling/async-context.js';
import type { Timeline } from '../scheduling/timeline.js';
import type { QueuedWork } from './lanes.js';

/** What a task needs of its dispatcher. */
export interface TaskHost {
  readonly label: string;
  /** Tasks whose work has begun and not yet ended. */
  readonly running: Set<Abortable>;
  withdraw(job: QueuedWork): void;
  report(error: unknown): void;
}

/** Settles the promise of an invoked task. */
export interface TaskPromise<R> {
  resolve(value: R): void;
  reject(error: unknown): void;
}

/** Work that was posted, or invoked if it has a promise. */
export class Task<R> extends Abortable implements QueuedWork {
  readonly context = captureContext();
  #stopWatching: (() => void) | undefined;

  constructor(
    private readonly work: (context: WorkContext) => R | PromiseLike<R>,
    private readonly host: TaskHost,
    private promise?: TaskPromise<R>,
  ) {
    super();
  }

  cancelBy(options: CancelOptions, timeline: Timeline): this {
    this.#stopWatching = watchCancellation(options, timeline, `${this.host.label}: invoke`, (error) =>
      this.#giveUp(error),
    );
    return this;
  }

  run(): void {
    this.host.running.add(this);
    try {
      const result = this.work(this.asContext());
      if (!isThenable(result)) this.#resolve(result);
      else {
        (result as PromiseLike<R>).then(
          (value) => this.#resolve(value),
          (error) => this.#reject(error),
        );
      }
    } catch (error) {
      this.#reject(error);
    }
  }

  override abort(reason?: unknown): void {
    this.context.runInAsyncScope(() => super.abort(reason));
  }

  discard(): boolean {
    const unheard = !this.promise;
    this.promise?.reject(new ClosedError(`${this.host.label} closed before the work ran`));
    this.#end();
    return unheard;
  }

  #giveUp(reason: unknown): void {
    this.host.withdraw(this);
    this.promise?.reject(reason);
    this.#end();
    this.abort(reason);
  }

  #resolve(value: R): void {
    this.promise?.resolve(value);
    this.#end();
  }

  #reject(error: unknown): void {
    if (this.promise) this.promise.reject(error);
    else if (!isAbortOf(this.signal, error)) this.host.report(error);
    this.#end();
  }

  #end(): void {
    this.promise = undefined;
    this.#stopWatching?.();
    this.host.running.delete(this);
  }
}
