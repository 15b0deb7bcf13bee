import type { Worker } from 'node:worker_threads';
import { monotonic } from '../../time/clock.js';
import { nodeModule } from '../../time/host.js';
import type { Alarm } from './alarm.js';
import { hostSetTimeout } from './coarse-alarm.js';
import { HelperThread } from './helper-thread.js';
import { canSleep, SleepAlarm } from './sleep-alarm.js';

/** A helper that goes unused this long gives its memory back. A new one costs about 30 ms of CPU. */
const IDLE_LIFE = 60_000;

/**
 * Wakes by a message from a helper thread, so the event loop stays idle meanwhile. All these alarms share one
 * helper. While it starts, and on a host that forbids it, the thread sleeps by itself instead.
 */
class HelperAlarm implements Alarm {
  static #state: 'absent' | 'starting' | 'ready' | 'unavailable' = 'absent';
  static #helper: HelperThread | undefined;
  static #usedLately = false;
  static readonly #armed: HelperAlarm[] = [];

  readonly #Thread: typeof Worker;
  readonly #ring: () => void;
  readonly #keepAlive: boolean;
  readonly #standIn: Alarm;
  #deadline = Infinity;
  #likelyNext = Infinity;

  constructor(Thread: typeof Worker, ring: () => void, keepAlive: boolean) {
    this.#Thread = Thread;
    this.#ring = ring;
    this.#keepAlive = keepAlive;
    this.#standIn = new SleepAlarm(ring, keepAlive);
  }

  /** Starts the helper ahead of need. */
  prepare(): void {
    HelperAlarm.#usedLately = true;
    if (HelperAlarm.#state !== 'absent') return;
    try {
      HelperAlarm.#helper = new HelperThread(this.#Thread, HelperAlarm.#wake, HelperAlarm.#lose);
      HelperAlarm.#state = 'starting';
      HelperAlarm.#retireWhenIdle();
    } catch {
      HelperAlarm.#state = 'unavailable';
    }
  }

  set(deadline: number, likelyNext = Infinity): void {
    if (HelperAlarm.#state !== 'ready') {
      this.#standIn.set(deadline);
      return;
    }
    this.#standIn.set(Infinity);
    if (deadline === this.#deadline) return;
    this.#enrol(deadline);
    this.#likelyNext = likelyNext;
    HelperAlarm.#instruct();
  }

  #enrol(deadline: number): void {
    const armed = HelperAlarm.#armed;
    if (this.#deadline === Infinity) armed.push(this);
    else if (deadline === Infinity) armed[armed.indexOf(this)] = armed.at(-1) as HelperAlarm;
    if (deadline === Infinity) armed.pop();
    this.#deadline = deadline;
  }

  static #first(): HelperAlarm | undefined {
    let first: HelperAlarm | undefined;
    for (const alarm of HelperAlarm.#armed) if (!first || alarm.#deadline < first.#deadline) first = alarm;
    return first;
  }

  static #instruct(): void {
    const helper = HelperAlarm.#helper as HelperThread;
    const first = HelperAlarm.#first();
    if (first) first.#deadline = helper.request(first.#deadline, first.#likelyNext);
    helper.holdProcess(HelperAlarm.#armed.some((alarm) => alarm.#keepAlive));
  }

  static readonly #wake = (): void => {
    HelperAlarm.#state = 'ready';
    const first = HelperAlarm.#first();
    if (first && first.#deadline <= monotonic()) {
      first.#enrol(Infinity);
      first.#ring();
      if (first.#deadline !== Infinity) return;
    }
    HelperAlarm.#instruct();
  };

  static readonly #lose = (): void => {
    HelperAlarm.#state = 'unavailable';
    for (const alarm of HelperAlarm.#armed.splice(0)) {
      alarm.#standIn.set(alarm.#deadline);
      alarm.#deadline = Infinity;
    }
  };

  static #retireWhenIdle(): void {
    HelperAlarm.#usedLately = false;
    hostSetTimeout(() => {
      if (HelperAlarm.#state === 'unavailable') return;
      if (HelperAlarm.#usedLately || HelperAlarm.#armed.length > 0) return HelperAlarm.#retireWhenIdle();
      HelperAlarm.#state = 'absent';
      HelperAlarm.#helper?.stop();
    }, IDLE_LIFE).unref?.();
  }
}

/** A maker of such alarms, if this host has Node's threads. */
export function helperWaker(keepAlive: boolean): ((wake: () => void) => Alarm) | undefined {
  const Thread = nodeModule<typeof import('node:worker_threads')>('worker_threads')?.Worker;
  return Thread && canSleep() ? (wake) => new HelperAlarm(Thread, wake, keepAlive) : undefined;
}
