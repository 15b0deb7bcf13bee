import { type Observable, Subject, Subscription, tap } from 'rxjs';
import { StateCell } from '../contexts/state-cell.js';
import { adopted } from '../scheduling/any-observable.js';
import { captureOwnersContext, inSubscribersContext } from '../scheduling/async-context.js';
import { timelineFor } from '../scheduling/defaults.js';
import { runAfter } from '../scheduling/timeline.js';
import type { PollEvent } from './core/poll-event.js';
import { MemoryKeeper } from './memory-keeper.js';
import { polled } from './poll.js';
import type { PollSettings } from './poll-settings.js';
import type { Probe } from './probe-call.js';

/** What a `pollStore` knows. `status` tells of the last call, and a failure keeps the last good `value`. */
export type PollStoreState<T> = (
  | { readonly status: 'pending'; readonly value: undefined; readonly error: undefined }
  | { readonly status: 'success'; readonly value: T; readonly error: undefined }
  | { readonly status: 'error'; readonly value: T | undefined; readonly error: unknown }
) & {
  /** When a call last gave or confirmed the value, in epoch ms. */
  readonly updatedAt: number | undefined;
  /** Whether a call is running that has not yet given a value. */
  readonly fetching: boolean;
};

/** The machine behind `pollStore`: it runs a poller while anyone listens, and folds its events into a state. */
export class SharedPoller<T> {
  readonly cell = new StateCell<PollStoreState<T>>({
    status: 'pending',
    value: undefined,
    error: undefined,
    updatedAt: undefined,
    fetching: false,
  });
  /** The poller serves all listeners, so it runs in the context of whoever made the store. */
  readonly #context = captureOwnersContext();
  readonly #refreshes = new Subject<void>();
  readonly #keeper = new MemoryKeeper<T>();
  readonly #events: Observable<PollEvent<T>>;
  #listeners = 0;
  /** Lasts from the first listener until a turn after the last. It holds the poller and the `refresh` option. */
  #use = Subscription.EMPTY;
  #polling = Subscription.EMPTY;
  #cancelEnd: (() => void) | undefined;
  #wasStopped = false;
  /** A refresh has had no call yet. A poller that ends first would take it along. */
  #owesCall = false;

  constructor(
    probe: Probe<T>,
    private readonly settings: PollSettings<T>,
  ) {
    const noteStop = tap(() => {
      this.#wasStopped = true;
    });
    const stop = settings.stop && adopted(settings.stop).pipe(noteStop);
    this.#events = polled(probe, { ...settings, refresh: this.#refreshes, stop }, this.#keeper);
  }

  /** Returns the way to leave. */
  join(): () => void {
    this.#cancelEnd?.();
    if (this.#listeners++ === 0) this.#context.runInAsyncScope(this.#beginUse, this);

    return () => {
      if (--this.#listeners > 0) return;

      const end = () => this.#context.runInAsyncScope(() => this.#use.unsubscribe());
      if (this.#polling.closed) end();
      else this.#cancelEnd = runAfter(timelineFor(this.settings.scheduler), 0, end, end);
    };
  }

  refresh(): void {
    if (this.#listeners === 0) return;

    this.#start();
    this.#owesCall = !this.#polling.closed;
    this.#refreshes.next();
  }

  #beginUse(): void {
    const { scheduler, refresh } = this.settings;
    // The last use may be waiting for its end on the clock of a test that is over.
    if (timelineFor(scheduler) !== this.#keeper.timeline) this.#use.unsubscribe();

    const isNew = this.#use.closed;
    if (isNew) this.#use = new Subscription();
    this.#start();
    if (!isNew || !refresh || this.#wasStopped) return;

    const error = (error: unknown) => {
      this.#owesCall = false;
      this.#polling.unsubscribe();
      this.#update({ status: 'error', error, fetching: false });
    };
    this.#use.add(inSubscribersContext(refresh).subscribe({ next: () => this.refresh(), error }));
  }

  #start(): void {
    if (!this.#polling.closed || this.#wasStopped) return;

    const polling = new Subscription(() => this.#ended());
    this.#polling = polling;
    this.#use.add(polling);
    this.#keeper.moveTo(timelineFor(this.settings.scheduler));

    const observer = {
      next: (event: PollEvent<T>) => this.#hear(event),
      error: (error: unknown) => this.#update({ status: 'error', error, fetching: false }),
    };
    const subscription = this.#context.runInAsyncScope(() => this.#events.subscribe(observer));
    polling.add(subscription);
    subscription.add(polling);
  }

  #ended(): void {
    if (this.#wasStopped) this.#use.unsubscribe();

    const owesCall = this.#owesCall;
    this.#owesCall = false;
    this.#update({ fetching: false });
    if (!owesCall || this.#listeners === 0) return;
    // Not `refresh`, or a poller that always ends before its first call would be started for ever.
    this.#start();
    this.#refreshes.next();
  }

  #hear(event: PollEvent<T>): void {
    if (event.type === 'started') this.#owesCall = false;
    const success = { status: 'success', error: undefined, updatedAt: this.#wall(), fetching: false } as const;
    if (event.type === 'started' && this.#listeners === 0) this.#polling.unsubscribe();
    else if (event.type === 'started') this.#update({ fetching: true });
    else if (event.type === 'value') this.#update({ ...success, value: event.value });
    else if (event.type === 'failure') this.#update({ status: 'error', error: event.error, fetching: false });
    else if (event.type !== 'skipped' || event.reason === 'overlap' || event.reason === 'late') return;
    else if (event.reason === 'superseded') this.#update({ fetching: false });
    else if (this.cell.value.updatedAt !== undefined) this.#update(success);
    else this.#update({ status: 'pending', error: undefined, fetching: false });
  }

  #update(changes: Partial<Record<keyof PollStoreState<T>, unknown>>): void {
    const state = this.cell.value;
    const differs = ([key, value]: [string, unknown]) => !Object.is(state[key as keyof typeof state], value);
    if (Object.entries(changes).some(differs)) this.cell.set({ ...state, ...changes } as PollStoreState<T>);
  }

  #wall(): number {
    return Math.floor(timelineFor(this.settings.scheduler).clock.wall());
  }
}
