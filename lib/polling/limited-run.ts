import { aFunction, aSignal, checkOptions } from '../checks/arguments.js';
import { warnOnce } from '../checks/warning.js';
import { Abortable, type WorkContext } from '../control/abortable.js';
import { onAbort } from '../control/cancellation.js';
import type { Claimant } from '../control/semaphore.js';
import { DEFAULT_GRACE, Straggler } from '../control/straggler.js';
import { captureContext } from '../scheduling/async-context.js';
import type { Timeline } from '../scheduling/timeline.js';
import type { SharedLimiter } from './shared-limiter.js';

type LimitedWork<R> = (context: WorkContext) => R | PromiseLike<R>;

const RUN_CHECKS = { signal: aSignal };

/** What `limiter.run` does. */
export function runLimited<R>(
  limiter: SharedLimiter,
  findTimeline: () => Timeline,
  work: LimitedWork<R>,
  options: { signal?: AbortSignal | undefined },
): Promise<R> {
  aFunction(work, 'run: work');
  checkOptions('run', options, RUN_CHECKS);
  const { signal } = options;

  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const run = new LimitedRun(limiter, work, resolve, reject);
    if (signal) run.cancelBy(signal, findTimeline);
    run.admit();
  });
}

class LimitedRun<R> implements Claimant {
  readonly #context = captureContext();
  /** There from the start of the work. */
  #running: Abortable | undefined;
  #straggler: Straggler | undefined;
  #signal: AbortSignal | undefined;
  #stopWatching: (() => void) | undefined;

  constructor(
    private readonly limiter: SharedLimiter,
    private readonly work: LimitedWork<R>,
    private readonly resolve: (result: R) => void,
    private readonly reject: (error: unknown) => void,
  ) {}

  cancelBy(signal: AbortSignal, findTimeline: () => Timeline): void {
    const giveUp = () => warnOnce(`limiter.run: work ignored its signal for ${DEFAULT_GRACE} ms, and lost its place`);

    this.#signal = signal;
    this.#stopWatching = onAbort(signal, () => {
      this.#stopWatching?.();
      this.reject(signal.reason);
      this.#running?.abort(signal.reason);
      this.#straggler = this.#running && new Straggler(findTimeline(), DEFAULT_GRACE, giveUp);
      this.limiter.leave(this, this.#straggler);
    });
  }

  admit(): void {
    // An earlier listener to the signal may have freed the place, before ours has heard.
    if (this.#signal?.aborted) return;

    if (this.limiter.claim(this)) this.limiter.start(this, () => this.#context.runInAsyncScope(this.#start, this));
  }

  #start(): void {
    const running = new Abortable();
    this.#running = running;

    new Promise<R>((resolve) => resolve(this.work(running.asContext()))).then(
      (result) => this.#end(this.resolve, result),
      (error) => this.#end(this.reject, error),
    );
  }

  #end<Outcome>(settle: (outcome: Outcome) => void, outcome: Outcome): void {
    this.#stopWatching?.();
    settle(outcome);

    if (this.#straggler) this.#straggler.end();
    else this.limiter.leave(this);
  }
}
