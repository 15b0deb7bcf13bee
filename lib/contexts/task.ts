import { isThenable } from '../checks/arguments.js';
import { Abortable, isAbortOf, type WorkContext } from '../scheduling/abortable.js';
import type { Timeline } from '../scheduling/timeline.js';
import { ClosedError } from './errors.js';
import type { Job } from './lanes.js';
import { type Limits, watchLimits } from './limits.js';

/** What a task needs of its dispatcher. */
export interface TaskHost {
  readonly label: string;
  /** Tasks whose work has begun and not yet ended. */
  readonly running: Set<Abortable>;
  withdraw(job: Job): void;
  report(error: unknown): void;
}

/** Whoever waits for an invoked task. */
export interface Caller<R> {
  resolve(value: R): void;
  reject(error: unknown): void;
}

/** Work that was posted, or invoked if it has a caller. */
export class Task<R> extends Abortable implements Job {
  #stopWatching: (() => void) | undefined;

  constructor(
    private readonly work: (context: WorkContext) => R | PromiseLike<R>,
    private readonly host: TaskHost,
    private caller?: Caller<R>,
  ) {
    super();
  }

  limit(limits: Limits, timeline: Timeline): this {
    this.#stopWatching = watchLimits(limits, timeline, `${this.host.label}: invoke`, (error) => this.#giveUp(error));
    return this;
  }

  run(): void {
    this.host.running.add(this);
    try {
      const result = this.work(this);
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

  discard(): boolean {
    const unheard = !this.caller;
    this.caller?.reject(new ClosedError(`${this.host.label} closed before the work ran`));
    this.#end();
    return unheard;
  }

  #giveUp(reason: unknown): void {
    this.host.withdraw(this);
    this.caller?.reject(reason);
    this.#end();
    this.abort(reason);
  }

  #resolve(value: R): void {
    this.caller?.resolve(value);
    this.#end();
  }

  #reject(error: unknown): void {
    if (this.caller) this.caller.reject(error);
    else if (!isAbortOf(this.signal, error)) this.host.report(error);
    this.#end();
  }

  #end(): void {
    this.caller = undefined;
    this.#stopWatching?.();
    this.host.running.delete(this);
  }
}
