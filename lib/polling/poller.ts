import type { Observer } from 'rxjs';
import type { Claimant } from '../control/semaphore.js';
import { Straggler } from '../control/straggler.js';
import { limitTime } from '../control/time-limit.js';
import { TimeoutError } from '../control/timeout-error.js';
import { type Timeline, Timer } from '../scheduling/timeline.js';
import type { Clock } from '../time/clock.js';
import type { Timekeeper } from '../timers/wall-timekeeper.js';
import type { CoreEvent, Effect, PollInput } from './core/messages.js';
import type { PollState } from './core/state.js';
import { firstEffects, firstState, step } from './core/step.js';
import { pollChannel } from './diagnostics.js';
import type { PollSettings } from './poll-settings.js';
import { type Caller, type Probe, ProbeCall } from './probe-call.js';

/** What a poller leaves to the next one of the same work, which makes no call until both are over. */
export interface Handover {
  /** A call that was aborted, and is within its grace. */
  straggler?: Straggler | undefined;
  /** The end of the latest hold-off, on the timeline's clock, which a change of the wall clock does not move. */
  heldUntil?: number | undefined;
}

/** Less of a hold-off than this, in ms, is rounding. */
const SHORTEST_HOLD = 0.001;

/** Whoever keeps a poller's state beyond its life, or has a say in its inputs. */
export interface Keeper<T> {
  readonly handover?: Handover;
  /** The state to go on from. The poller changes it in place. */
  open?(first: PollState<T>): PollState<T>;
  /** Sees each input before the core does, and gives the one to take, if any. */
  vet?(input: PollInput<T>, now: number): PollInput<T> | undefined;
  /** Whether the poller is to complete after the step that it has just taken, and leave the state to another. */
  isDone?(): boolean;
  /** The poller has gone. */
  close?(hasCallEnded: boolean): void;
}

/** The one driver: it turns what happens into inputs for the core, and carries out the core's effects in order. */
export class Poller<T> extends Timer implements Caller<T>, Claimant {
  readonly #probe: Probe<T>;
  readonly #settings: PollSettings<T>;
  readonly #timeline: Timeline;
  /** Keeps the time that the state goes by. Timeouts go by the timeline. */
  readonly #timekeeper: Timekeeper;
  readonly #observer: Observer<unknown>;
  readonly #keeper: Keeper<T> | undefined;
  readonly #handover: Handover;
  /** There from the start until the poller is unsubscribed. */
  #state: PollState<T> | undefined;
  /** The effects that are being carried out, and how many of them have been begun. */
  #effects: Effect<T>[] | undefined;
  #begun = 0;
  #isEmitting = false;
  #call: ProbeCall<T> | undefined;
  #straggler: Straggler | undefined;
  /** Cancels the call's timeout, or the wait for a straggler. */
  #stopWaiting: (() => void) | undefined;
  #stopAwaitingHandover: (() => void) | undefined;

  constructor(
    probe: Probe<T>,
    settings: PollSettings<T>,
    timeline: Timeline,
    observer: Observer<unknown>,
    keeper?: Keeper<T>,
  ) {
    super();
    this.#probe = probe;
    this.#settings = settings;
    this.#timeline = timeline;
    this.#timekeeper = settings.keepTime?.(timeline) ?? timeline;
    this.#observer = observer;
    this.#keeper = keeper;
    this.#handover = keeper?.handover ?? {};
  }

  get clock(): Clock {
    return this.#timeline.clock;
  }

  start(isEnabled: boolean): void {
    const { rules, since } = this.#settings;
    const now = this.#now();
    const first = firstState(rules, Math.min(since ?? now, now), isEnabled);
    this.#state = this.#keeper?.open?.(first) ?? first;
    this.#carryOut(firstEffects(rules, this.#state, now));
  }

  feed(given: PollInput<T>, now = this.#now()): void {
    const keeper = this.#keeper;
    const input = this.#state && keeper?.vet ? keeper.vet(given, now) : given;
    if (!input || !this.#state) return;

    let effects: Effect<T>[];
    try {
      effects = step(this.#settings.rules, this.#state, input, now);
    } catch (error) {
      this.feed({ type: 'fault', error });
      return;
    }
    if (keeper?.isDone?.()) effects.push({ type: 'complete' });
    this.#carryOut(effects);
  }

  /** `reason` is what the signal of a running call aborts with. */
  unsubscribe(reason?: unknown): void {
    if (!this.#state) return;

    const hasCallEnded = this.#call?.hasEnded === true;
    this.#state = undefined;
    this.#timekeeper.disarm(this);
    this.#stopAwaitingHandover?.();
    this.#abort(reason);
    if (this.#straggler) this.#handover.straggler = this.#straggler;
    this.#settings.limiter?.leave(this, this.#straggler);
    this.#keeper?.close?.(hasCallEnded);
  }

  // What the timeline, the limiter and the call have to tell

  fire(now: number): void {
    const { straggler, heldUntil } = this.#handover;
    const held = heldUntil === undefined || this.#state?.phase !== 'waiting' ? 0 : heldUntil - this.clock.now();

    if (straggler && !straggler.isOver) {
      this.#stopAwaitingHandover ??= straggler.wait(() => this.hear({ type: 'refresh' }));
    } else {
      this.feed(held > SHORTEST_HOLD ? { type: 'hold-off', wait: held } : { type: 'deadline' }, now);
    }
  }

  override setBack(): void {
    this.feed({ type: 'restart' });
  }

  override abandon(): void {
    this.unsubscribe();
  }

  admit(): void {
    this.#timekeeper.arm(this, this.#now());
  }

  hear(input: PollInput<T>): void {
    this.context.runInAsyncScope(this.feed, this, input);
  }

  holdOff(wait: number): void {
    this.#handover.heldUntil = Math.max(this.#handover.heldUntil ?? -Infinity, this.clock.now() + wait);
    this.#settings.limiter?.shareHoldOff(wait);
    this.hear({ type: 'hold-off', wait });
  }

  // Effects

  /** A listener may refresh, pause or stop from inside an event. What that leads to waits until the listener returns. */
  #carryOut(effects: Effect<T>[]): void {
    if (this.#effects) this.#effects.push(...effects);
    else this.#effects = effects;

    while (this.#state && this.#effects && !this.#isEmitting) {
      const effect = this.#effects[this.#begun++];
      if (effect) {
        this.#perform(effect, this.#state);
      } else {
        this.#effects = undefined;
        this.#begun = 0;
      }
    }
  }

  #perform(effect: Effect<T>, state: PollState<T>): void {
    const { limiter } = this.#settings;

    switch (effect.type) {
      case 'wake':
        if (effect.at === Infinity) this.#timekeeper.disarm(this);
        else this.#timekeeper.arm(this, effect.at);
        break;
      case 'claim':
        if (limiter?.claim(this)) this.feed({ type: 'place' });
        break;
      case 'call':
        this.#startCall(effect, state);
        break;
      case 'abort':
        this.#abort(effect.reason);
        this.#awaitSettling();
        break;
      case 'release':
        this.#stopWaiting?.();
        this.#call = this.#straggler = this.#stopWaiting = undefined;
        limiter?.leave(this);
        break;
      case 'complete':
        this.#observer.complete();
        this.unsubscribe();
        break;
      case 'error':
        this.#observer.error(effect.error);
        this.unsubscribe();
        break;
      default:
        this.#emit(effect);
    }
  }

  #startCall({ index, due, time }: Effect<T> & { type: 'call' }, { last, memo }: PollState<T>): void {
    const { label, limiter, timeout, subject } = this.#settings;
    const call = new ProbeCall(index, last?.value, memo, this);
    if (label) Object.assign(call, label(due));
    this.#call = call;

    if (limiter) limiter.start(this, () => call.run(this.#probe));
    else call.run(this.#probe);
    if (call !== this.#call || timeout === Infinity) return;

    const expire = () => this.feed({ type: 'failure', error: new TimeoutError(subject, timeout) });
    this.#stopWaiting = limitTime(this.#timeline, time + timeout - this.#now(), expire);
  }

  #abort(reason: unknown): void {
    const { grace, giveUp } = this.#settings;
    const call = this.#call;
    this.#stopWaiting?.();
    this.#call = this.#stopWaiting = undefined;
    if (!call) return;

    call.abort(reason, () => this.#straggler?.end());
    if (call.hasEnded || grace === 0) return;

    this.#straggler = new Straggler(this.#timeline, grace, () => giveUp(call, this.clock));
  }

  #awaitSettling(): void {
    const settled = () => this.hear({ type: 'settled' });
    if (this.#state && this.#straggler) this.#stopWaiting = this.#straggler.wait(settled);
    else settled();
  }

  #emit(event: CoreEvent<T>): void {
    const { name, emits } = this.#settings;

    this.#isEmitting = true;
    if (pollChannel?.hasSubscribers) pollChannel.publish({ name, ...this.#describe(event) });
    if (emits === 'events') this.#observer.next(this.#describe(event));
    else if (event.type === 'value') this.#observer.next(event.value);
    this.#isEmitting = false;
  }

  #describe({ due, ...event }: CoreEvent<T>): object {
    return { ...event, time: this.#timekeeper.clock.origin + event.time, ...this.#settings.label?.(due) };
  }

  #now(): number {
    return this.#timekeeper.clock.now();
  }
}
