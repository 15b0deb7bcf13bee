import type { Observable, Observer, Subscriber, Subscription } from 'rxjs';
import type { Claimant } from '../control/semaphore.js';
import { limitTime } from '../control/time-limit.js';
import { TimeoutError } from '../control/timeout-error.js';
import { inSubscribersContext } from '../scheduling/async-context.js';
import { timelineFor } from '../scheduling/defaults.js';
import { type Timeline, Timer } from '../scheduling/timeline.js';
import { pollChannel } from './diagnostics.js';
import { advance, firstStep, wakeAt } from './poll-core.js';
import type { PollSettings } from './poll-options.js';
import { type CoreEvent, hasCall, isOver, type PollInput, type PollState, type PollStep } from './poll-state.js';
import { type CallListener, type Probe, ProbeCall } from './probe-call.js';

/**
 * Drives the core: it keeps the timer, makes the calls and emits. A listener may unsubscribe, refresh or disable from
 * inside an event, so each step is taken before it is reported, and whatever follows goes by the newest state.
 */
export class Poller<T> extends Timer implements CallListener<T>, Claimant {
  protected readonly settings: PollSettings<T>;
  protected readonly timeline: Timeline;
  protected readonly subscriber: Observer<unknown> & Subscription;
  /** There from the start until the poller is unsubscribed. */
  protected state: PollState<T> | undefined;
  protected call: ProbeCall<T> | undefined;
  readonly #probe: Probe<T>;
  readonly #emits: 'events' | 'values';
  #armedFor = Infinity;
  /** How many steps are being reported, one inside another. */
  #reporting = 0;
  #cancelTimeout: (() => void) | undefined;

  constructor(probe: Probe<T>, settings: PollSettings<T>, subscriber: Subscriber<unknown>, emits: 'events' | 'values') {
    super();
    this.#probe = probe;
    this.#emits = emits;
    this.settings = settings;
    this.timeline = timelineFor(settings.scheduler);
    this.subscriber = this.timeline.confine(subscriber);
  }

  start(): void {
    const { enabled, refresh, stop, jitter } = this.settings;
    this.subscriber.add(this);
    // What `enabled` says during the subscription is the starting position, not a change to report.
    let isEnabled = !enabled;
    this.#follow(enabled, (on) => {
      isEnabled = Boolean(on);
      this.feed(on ? { type: 'resume', offset: jitter() } : { type: 'pause' });
    });
    if (this.subscriber.closed) return;
    const { state, events } = this.firstStep(isEnabled);
    this.state = state;
    this.#follow(stop, () => this.feed({ type: 'stop' }));
    this.#report(events, this.now());
    this.#rearm();
    this.#follow(refresh, () => this.feed({ type: 'refresh' }));
  }

  unsubscribe(): void {
    this.state = undefined;
    this.timeline.disarm(this);
    this.#release();
  }

  override abandon(): void {
    this.subscriber.unsubscribe();
  }

  admit(): void {
    this.timeline.arm(this, this.timeline.clock.now());
  }

  fire(now: number): void {
    const mustQueue = this.state?.phase === 'waiting' && this.settings.limiter?.claim(this) === false;
    this.#armedFor = Infinity;
    this.feed({ type: mustQueue ? 'no-place' : 'deadline' }, now);
  }

  hear(call: ProbeCall<T>, input: PollInput<T>): void {
    if (call === this.call) this.context.runInAsyncScope(this.feed, this, input);
  }

  protected firstStep(isEnabled: boolean): PollStep<T> {
    const { rules, first, jitter } = this.settings;
    return firstStep(rules, this.now() + first + jitter(), isEnabled);
  }

  /** The time, on the clock that the state is kept by. */
  protected now(): number {
    return this.timeline.clock.now();
  }

  /** The same moment on the scheduler's `now()`. */
  protected schedulerTime(now: number): number {
    return this.timeline.clock.origin + now;
  }

  /** Has `fire` called then, or not at all for `Infinity`. */
  protected wakeUpAt(at: number): void {
    if (at === Infinity) this.timeline.disarm(this);
    else this.timeline.arm(this, at);
  }

  /** A function among the options has thrown. */
  protected ruleFailed(error: unknown): void {
    this.subscriber.error(error);
  }

  protected feed(input: PollInput<T>, now = this.now()): void {
    const { state } = this;
    if (!state || isOver(state)) return;
    const index = state.calls;
    let events: CoreEvent<T>[];
    try {
      events = advance(this.settings.rules, state, input, now);
    } catch (error) {
      this.ruleFailed(error);
      return;
    }
    const { phase } = state;
    const error = input.type === 'failure' ? input.error : undefined;
    const call = state.calls > index ? this.#prepareCall(index, state) : undefined;
    // The last value is delivered before its call is aborted, which completing will see to.
    if (!hasCall(state) && phase !== 'queued' && input.type !== 'value') this.#release(error);
    this.#report(events, now);
    if (phase === 'failed') this.subscriber.error(error);
    if (call) this.#run(call, now);
    // Armed after the probe's own timers, so that a call which ends on the dot wins the tie.
    this.#rearm();
  }

  #follow<V>(source: Observable<V> | undefined, next: (value: V) => void): void {
    const { subscriber } = this;
    if (!source || subscriber.closed) return;
    subscriber.add(inSubscribersContext(source).subscribe({ next, error: (error) => subscriber.error(error) }));
  }

  #prepareCall(index: number, state: PollState<T>): ProbeCall<T> {
    const { label } = this.settings;
    this.call = new ProbeCall(index, state.last?.value, this);
    return label ? Object.assign(this.call, label(state.due)) : this.call;
  }

  #run(call: ProbeCall<T>, now: number): void {
    const { timeout, subject } = this.settings;
    call.run(this.#probe);
    if (call !== this.call || timeout === Infinity) return;
    const expire = () => this.feed({ type: 'failure', error: new TimeoutError(subject, timeout) });
    this.#cancelTimeout = limitTime(this.timeline, now + timeout - this.now(), expire);
  }

  /** Lets go of the call, if it still runs, and of the place in the limiter. */
  #release(reason?: unknown): void {
    const { call } = this;
    this.#cancelTimeout?.();
    this.call = this.#cancelTimeout = undefined;
    this.settings.limiter?.leave(this);
    call?.abort(reason);
  }

  #rearm(): void {
    const { state } = this;
    // While it is queued, the timer is the limiter's to arm.
    if (!state || state.phase === 'queued') return;
    const at = wakeAt(this.settings.rules, state);
    if (at === Infinity || at !== this.#armedFor) this.wakeUpAt(at);
    this.#armedFor = at;
  }

  #report(events: readonly CoreEvent<T>[], now: number): void {
    this.#reporting++;
    for (const event of events) {
      if (this.subscriber.closed) break;
      if (pollChannel?.hasSubscribers) pollChannel.publish({ name: this.settings.name, ...this.#describe(event, now) });
      if (this.#emits === 'events') this.subscriber.next(this.#describe(event, now));
      else if (event.type === 'value') this.subscriber.next(event.value);
    }
    // A stop from inside an event must not cut off that event, or the rest of its step.
    if (--this.#reporting === 0 && this.state?.phase === 'ended') this.subscriber.complete();
  }

  #describe({ due, ...event }: CoreEvent<T>, now: number): object {
    return { ...event, time: this.schedulerTime(now), ...this.settings.label?.(due) };
  }
}
