import type { Observable } from 'rxjs';
import {
  aFunction,
  aNumber,
  aScheduler,
  aString,
  type Check,
  checkedLater,
  checkOptions,
  checkType,
} from '../checks/arguments.js';
import { ASYNC_DISPOSE, type AsyncDisposableIfKnown, type CloseOptions, close } from '../contexts/closing.js';
import { DELIVERY_CHECKS, type DeliveryOptions } from '../contexts/deliver-on.js';
import { createBackoff, type RetryOptions } from '../control/backoff.js';
import { CANCEL_CHECKS, type CancelOptions } from '../control/cancellation.js';
import type { Operation, OperationOptions } from '../operations/contract.js';
import { OPERATION_CHECKS } from '../operations/operation.js';
import { detached } from '../scheduling/async-context.js';
import type { SchedulerOption } from '../scheduling/defaults.js';
import type { ErrorHandler } from '../scheduling/report-error.js';
import { invoke, observe, operate } from './calls.js';
import type { WorkerApi } from './expose.js';
import { Pool } from './pool.js';
import type { WorkerLike } from './ports.js';

/** Options of {@link workerContext}. `scheduler` keeps its timeouts, and is the default for its deliveries. */
export interface WorkerContextOptions extends SchedulerOption {
  /**
   * The most workers. Each is started when all the others are busy, and a call that a blocked one has not begun moves
   * to one that is free. Default 1.
   *
   * A call moves after 50 ms, or after 5 s if its worker is still loading. One that transfers a buffer, or any call
   * without shared memory, cannot be taken back. So it is sent only when its worker has nothing open or has just
   * answered, and it waits if the worker blocks in that moment. These waits are in real time, whatever the `scheduler`.
   */
  size?: number | undefined;
  /**
   * Whether a worker that dies is replaced for later calls. Its open work fails all the same. `true` waits 100 ms,
   * doubling up to 30 s while workers keep dying within 10 s. A worker that is still blocked 1.5 s after a call of
   * its own timed out is ended, and replaced likewise. Default `false`.
   *
   * The worker is kept if the call timed out before the worker had called `expose`, or while it queued behind an
   * `invoke` or an operation that has begun and is still wanted.
   */
  restart?: boolean | RetryOptions | undefined;
  /** Hears of every worker's death. Without it, a crash that has no work to fail is reported as an unhandled error. */
  onError?: ErrorHandler | undefined;
}

type Returned<F> = F extends (...args: never) => infer R ? Awaited<R> : never;
type Emitted<R> = R extends Observable<infer T> ? T : R extends Operation<unknown, infer P> ? P : R;
type Result<R> = R extends Observable<infer T> ? T : R extends Operation<infer T, unknown> ? T : R;

/** The arguments, which may be left out if the function needs none, and the options. */
type Rest<F, Options> = F extends (...args: infer Args) => unknown
  ? [] extends Args
    ? [args?: Args, options?: Options]
    : [args: Args, options?: Options]
  : never;

/** The functions that workers have exposed. Arguments, values and results cross by structured clone. */
export interface WorkerContext<Api> extends AsyncDisposableIfKnown {
  /**
   * Each subscription calls the function and emits what its Observable emits. Unsubscribing reaches the worker.
   * `capacity` bounds what waits here, what is on its way, and what waits in the worker.
   */
  observe<Name extends keyof Api & string>(
    name: Name,
    ...rest: Rest<Api[Name], DeliveryOptions>
  ): Observable<Emitted<Returned<Api[Name]>>>;

  /** Promises the result, or an Observable's last value. An abort or a timeout rejects at once, and cancels it. */
  invoke<Name extends keyof Api & string>(
    name: Name,
    ...rest: Rest<Api[Name], CancelOptions>
  ): Promise<Result<Returned<Api[Name]>>>;

  /** The `operation` that the function returns, with its progress and cancellation. Nothing runs until `start()`. */
  operation<Name extends keyof Api & string>(
    name: Name,
    ...rest: Rest<Api[Name], OperationOptions>
  ): Operation<Result<Returned<Api[Name]>>, Emitted<Returned<Api[Name]>>>;

  /**
   * Ends the workers. With `drain` it first waits for all calls and streams to end, so unsubscribe from endless ones.
   * Without, streams complete, invokes reject and operations are cancelled; their teardown gets a second. Console
   * output is flushed, and children of `fromProcess` are ended, which may take up to 5 s. Those children also end when
   * the main thread exits.
   */
  close(options?: CloseOptions): Promise<void>;
}

const aSize = /* @__PURE__ */ aNumber(
  'a whole number from 1 to 1024',
  (n) => Number.isInteger(n) && n >= 1 && n <= 1024,
);

/**
 * Runs, on other threads, the functions that a worker file passes to `expose`. No worker starts before the first
 * call, and an idle one does not keep the process alive. If one dies, its open work fails with a `WorkerError`.
 *
 * Each value crosses as it was when it was emitted. Workers are shared, so `create` and `onError` run in no caller's
 * async context.
 *
 * @example
 * const context = workerContext<Api>(() => new Worker(new URL('./sampler.js', import.meta.url)));
 * context.observe('sample', [1000], { scheduler: ui }).subscribe(draw);
 */
export function workerContext<Api extends WorkerApi<Api> = Record<string, (...args: unknown[]) => unknown>>(
  create: () => WorkerLike,
  options: WorkerContextOptions = {},
): WorkerContext<Api> {
  aFunction(create, 'workerContext: create');
  checkOptions('workerContext', options, {
    size: aSize,
    restart: checkedLater,
    scheduler: aScheduler,
    onError: aFunction,
  });
  const { size = 1, restart = false, scheduler, onError } = options;
  checkType(
    typeof restart === 'boolean' || Object(restart) === restart,
    'workerContext: restart',
    'true, false or an object',
    restart,
  );
  const { count = Infinity, delay = 100, ...others } = typeof restart === 'object' ? restart : {};
  const retry = restart && { count, delay, ...others };
  const backoff = createBackoff(retry, 'workerContext: restart');
  const pool = detached(() => new Pool({ create, size, endsBlocked: restart !== false, backoff, scheduler, onError }));

  const method =
    (
      owner: string,
      checks: Record<string, Check>,
      run: (...call: [Pool, string, unknown[], SchedulerOption]) => unknown,
    ) =>
    (name: string, args: unknown = [], given: object = {}) => {
      aString(name, `${owner}: name`);
      checkType(Array.isArray(args), `${owner}: args`, 'an array', args);
      checkOptions(owner, given, checks);
      const own = (given as SchedulerOption).scheduler;
      return run(pool, name, args as unknown[], { ...given, scheduler: own ?? scheduler });
    };
  return {
    observe: method('observe', DELIVERY_CHECKS, observe),
    invoke: method('invoke', CANCEL_CHECKS, invoke),
    operation: method('operation', OPERATION_CHECKS, operate),
    close: (how: CloseOptions = {}) => close('close', how, pool),
    [ASYNC_DISPOSE]: () => close('close', {}, pool),
  } as unknown as WorkerContext<Api>;
}
