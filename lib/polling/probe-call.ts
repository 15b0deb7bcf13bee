import { type Observable, type Subscription, takeWhile } from 'rxjs';
import { isThenable } from '../checks/arguments.js';
import { Abortable } from '../control/abortable.js';
import { adopted, isAnyObservable } from '../scheduling/any-observable.js';
import type { Clock } from '../time/clock.js';
import { type Instant, timeUntil } from '../time/instant.js';
import type { Span } from '../time/span.js';
import type { PollInput } from './core/messages.js';
import type { Memo } from './core/state.js';

/** What a probe is told about its call. */
export interface ProbeContext<T = unknown> {
  /** Aborts when the call times out, is superseded or is unsubscribed. */
  readonly signal: AbortSignal;
  /** Counts calls from 0, retries too. */
  readonly index: number;
  /** The last value that a call gave. To have it typed, name the type: `poll<Page>(…)`. */
  readonly previous: T | undefined;
  /**
   * Has this poller make no call sooner than a span from now, or than an instant, even on a refresh. It holds however
   * this call ends, and a later, shorter one does not cut it short.
   */
  readonly holdOff: (until: Span | Instant) => void;
}

/** One look at what is being polled. An array or a string is one value; an Observable's call lasts until it ends. */
export type Probe<T, Previous = T> = (context: ProbeContext<Previous>) => Observable<T> | PromiseLike<T> | T;

/** The key under which a context, and any copy of it, leads to its call. */
export const CALL: unique symbol = Symbol.for('tickwork.call.1');

/** What a call needs of its poller. */
export interface Caller<T> {
  readonly clock: Clock;
  /** Hears a call's values and its end, but nothing after it was aborted. */
  hear(input: PollInput<T>): void;
  holdOff(wait: number): void;
}

/** One run of a probe, and the context that it is handed. It makes a value, a promise and an Observable look alike. */
export class ProbeCall<T> extends Abortable implements ProbeContext<T> {
  readonly [CALL] = this;
  readonly #caller: Caller<T>;
  readonly #earlierMemo: Memo | null;
  #memo: Memo | undefined;
  #state: 'running' | 'aborted' | 'ended' = 'running';
  #subscription: Subscription | undefined;
  #onSettled: (() => void) | undefined;

  constructor(
    readonly index: number,
    readonly previous: T | undefined,
    earlierMemo: Memo | null,
    caller: Caller<T>,
  ) {
    super();
    this.#earlierMemo = earlierMemo;
    this.#caller = caller;
  }

  readonly holdOff = (until: Span | Instant): void => {
    const wait = timeUntil(until, this.#caller.clock, 'holdOff: until');
    if (wait > 0) this.#caller.holdOff(wait);
  };

  /** The same for all calls of one poller. */
  get poller(): Caller<T> {
    return this.#caller;
  }

  /** Whether its work is over. An aborted promise's is not, until it settles. */
  get hasEnded(): boolean {
    return this.#state === 'ended';
  }

  /** What the last successful call noted under this key. */
  recall(key: string): unknown {
    return this.#earlierMemo?.[key];
  }

  /** Leaves a note for the next call, provided that this one succeeds. Notes that it does not renew are then dropped. */
  note(key: string, note: unknown): void {
    this.#memo = { ...this.#memo, [key]: note };
  }

  run(probe: Probe<T>): void {
    const fail = (error: unknown) => this.#end({ type: 'failure', error });
    try {
      const result = probe(this.asContext());
      if (isAnyObservable<T>(result)) this.#follow(result, fail);
      else if (isThenable(result)) (result as PromiseLike<T>).then((value) => this.#resolve(value), fail);
      else this.#resolve(result as T);
    } catch (error) {
      fail(error);
    }
  }

  /** `onSettled` is called when the work is over, unless it is so by the time that this returns. */
  override abort(reason?: unknown, onSettled?: () => void): void {
    if (this.#state !== 'running') return;

    this.#state = 'aborted';
    super.abort(reason);
    if (this.#subscription) this.#end();
    this.#onSettled = onSettled;
  }

  #follow(values: Observable<T>, error: (error: unknown) => void): void {
    const isRunning = () => this.#state === 'running';
    const next = (value: T) => this.#caller.hear({ type: 'value', value });
    const complete = () => this.#end({ type: 'success', memo: this.#memo });

    // `takeWhile` stops a source that emits during `subscribe`, before there is a subscription to end.
    if (isRunning())
      this.#subscription = adopted(values).pipe(takeWhile(isRunning)).subscribe({ next, error, complete });
    if (!isRunning()) this.#end();
  }

  #resolve(value: T): void {
    // Ended first, so that `take(1)` does not abort the signal that a returned response is still being read under.
    if (this.#end({ type: 'value', value })) this.#caller.hear({ type: 'success', memo: this.#memo });
  }

  /** Returns whether the call was still wanted. Only then does the poller hear the news. */
  #end(news?: PollInput<T>): boolean {
    const was = this.#state;
    this.#state = 'ended';
    this.#subscription?.unsubscribe();

    if (was === 'aborted') this.#onSettled?.();
    if (was === 'running' && news) this.#caller.hear(news);
    return was === 'running';
  }
}
