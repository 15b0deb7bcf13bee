import { Observable, type Observer, type Subscription } from 'rxjs';
import { aFunction } from '../checks/arguments.js';
import type { Straggler } from '../control/straggler.js';
import { inSubscribersContext } from '../scheduling/async-context.js';
import { timelineFor } from '../scheduling/defaults.js';
import type { Timeline } from '../scheduling/timeline.js';
import { type Controlled, startControlled } from './controls.js';
import type { PollInput } from './core/messages.js';
import { faultAsFailure, type KeyEvent, type KeyProbe, type Keys, readKeys } from './keys.js';
import type { PollOptions } from './poll-options.js';
import { type PollSettings, readPollOptions, subjectOf } from './poll-settings.js';
import { type Handover, Poller } from './poller.js';
import type { Probe } from './probe-call.js';
import { warnIfUnheard } from './unheard.js';

/**
 * A poller for each key, with the events of all. When the list changes, keys that stay keep their state and their grid,
 * and those that leave are aborted.
 *
 * `until`, or a failure that is not retried, ends only that key. It stays ended until it leaves the list and comes
 * back. The stream completes only through `stop`.
 *
 * @example
 * pollEach(hosts, ({ key, signal }) => ping(key, signal), { every: '30s', jitter: '30s', limiter }).subscribe(log);
 */
export function pollEach<T, Previous = T>(
  keys: Keys,
  probe: KeyProbe<T, Previous>,
  options: PollOptions<T>,
): Observable<KeyEvent<T>> {
  const keySets = readKeys('pollEach', keys);
  aFunction(probe, 'pollEach: probe');
  const settings = readPollOptions('pollEach', options);

  const events = new Observable<KeyEvent<T>>((subscriber) => {
    const timeline = timelineFor(settings.scheduler);
    const confined = timeline.confine<unknown>(subscriber);
    const pollers = new KeyPollers(keySets, probe as unknown as Probe<T>, settings, timeline, confined);
    startControlled(pollers, settings, confined);
  });
  return warnIfUnheard(events, `${subjectOf('pollEach', settings.name)}: a key`);
}

/** The pollers of one subscription. They share its `enabled`, `refresh` and `stop`. */
class KeyPollers<T> implements Controlled {
  #phase: 'enabled' | 'disabled' | 'stopping' | 'closed' = 'disabled';
  /** A key that has ended stays here, so that it is not started again. */
  readonly #pollers = new Map<string, Poller<T>>();
  readonly #running = new Set<Poller<T>>();
  /** The calls, within their grace, of keys that have left. A key that comes back waits for its own. */
  readonly #stragglers = new Map<string, { straggler: Straggler; stopWaiting: () => void }>();
  #keys: ReadonlySet<string> | undefined;

  constructor(
    private readonly keySets: Observable<ReadonlySet<string>>,
    private readonly probe: Probe<T>,
    private readonly settings: PollSettings<T>,
    private readonly timeline: Timeline,
    private readonly subscriber: Observer<unknown> & Subscription,
  ) {}

  start(isEnabled: boolean): void {
    const { subscriber } = this;
    this.#phase = isEnabled ? 'enabled' : 'disabled';

    const next = (keys: ReadonlySet<string>) => this.#setKeys(keys);
    subscriber.add(inSubscribersContext(this.keySets).subscribe({ next, error: (error) => subscriber.error(error) }));
  }

  feed(input: PollInput<never>): void {
    if (!this.#takesKeys) return;

    if (input.type === 'stop') this.#phase = 'stopping';
    else if (input.type === 'pause') this.#phase = 'disabled';
    else if (input.type === 'resume') this.#phase = 'enabled';

    // A listener may answer an event with a pause or a resume, which then outdates this one.
    const phase = this.#phase;
    for (const poller of [...this.#running]) if (this.#phase === phase) poller.feed(input);
    this.#completeIfStopped();
  }

  unsubscribe(): void {
    this.#phase = 'closed';
    for (const poller of this.#running) poller.unsubscribe();
    for (const { stopWaiting } of this.#stragglers.values()) stopWaiting();
  }

  get #takesKeys(): boolean {
    return this.#phase === 'enabled' || this.#phase === 'disabled';
  }

  #setKeys(keys: ReadonlySet<string>): void {
    // A listener, or a probe that is aborted, may give a newer list meanwhile.
    this.#keys = keys;

    for (const [key, poller] of this.#pollers) {
      if (this.#keys !== keys) return;
      if (keys.has(key)) continue;

      this.#pollers.delete(key);
      poller.unsubscribe();
      this.#ended(poller);
    }

    // Every key that is left is in the list, so equal sizes mean that none is new.
    for (const key of keys) {
      if (this.#pollers.size === keys.size || this.#keys !== keys || !this.#takesKeys) break;
      if (!this.#pollers.has(key)) this.#add(key);
    }
  }

  #add(key: string): void {
    const label = { key };
    // A key's failure has been told as an event.
    const ended = () => this.#ended(poller);
    const observer = { next: (event: unknown) => this.subscriber.next(event), error: ended, complete: ended };
    const handover: Handover = { straggler: this.#stragglers.get(key)?.straggler };
    const keeper = { handover, vet: faultAsFailure, close: () => this.#awaitStraggler(key, handover) };
    const poller: Poller<T> = new Poller(
      this.probe,
      { ...this.settings, label: () => label },
      this.timeline,
      observer,
      keeper,
    );

    this.#pollers.set(key, poller);
    this.#running.add(poller);
    poller.start(this.#phase === 'enabled');
  }

  #awaitStraggler(key: string, { straggler }: Handover): void {
    if (!straggler || straggler.isOver || this.#stragglers.has(key) || this.#phase === 'closed') return;

    const stopWaiting = straggler.wait(() => {
      this.#stragglers.delete(key);
      this.#completeIfStopped();
    });
    this.#stragglers.set(key, { straggler, stopWaiting });
  }

  #ended(poller: Poller<T>): void {
    this.#running.delete(poller);
    this.#completeIfStopped();
  }

  #completeIfStopped(): void {
    if (this.#phase === 'stopping' && this.#running.size + this.#stragglers.size === 0) this.subscriber.complete();
  }
}
