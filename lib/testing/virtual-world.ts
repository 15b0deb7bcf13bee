import type { Subscription } from 'rxjs';
import { aBoolean } from '../checks/arguments.js';
import { useScheduler } from '../scheduling/use-scheduler.js';
import { redirectGlobals } from './globals/redirect-globals.js';
import { Timeouts } from './globals/timeouts.js';
import { type Leak, LeakWatch } from './leaks.js';
import { insideTest, runBody } from './one-at-a-time.js';
import { RunawayError } from './runaway-error.js';
import { type Frames, redirectStockSchedulers } from './stock-schedulers.js';
import { VirtualScheduler, type VirtualSchedulerOptions } from './virtual-scheduler.js';

/** The options that `marbles` and `explore` share. */
export interface WorldOptions {
  /**
   * Puts the host's time on the test's clock too: `setTimeout`, `setInterval`, `setImmediate`, `Date`,
   * `performance.now`, `AbortSignal.timeout` and `node:timers/promises`. A function that some module kept from before
   * the test stays the host's. Default `false`.
   */
  globals?: boolean | undefined;
  /**
   * Fails the test if a timer is still pending at its end, and says where that was made. It sees the host's timers only
   * with `globals`, and lets `AbortSignal.timeout` pass, which cannot be cancelled. Default `false`.
   *
   * A marble test has ended when its body is done, its last frame has passed and nothing more is being recorded.
   */
  leaks?: boolean | undefined;
}

export const WORLD_CHECKS = { globals: aBoolean, leaks: aBoolean };

/** More steps than this with no end in sight mean an endless source. They take about half a second. */
export const MOST_STEPS = 100_000;

/** The time of one test: its clock, all that is put on that clock, and the body that runs in it. */
export class VirtualWorld {
  readonly scheduler: VirtualScheduler;
  readonly frames: Frames = {};
  readonly leaks: LeakWatch | undefined;
  body: 'waiting' | 'done' | 'failed' = 'waiting';
  readonly #timeouts: Timeouts | undefined;
  readonly #errors: unknown[] = [];
  #steps = 0;

  constructor({ globals, leaks, ...clock }: WorldOptions & VirtualSchedulerOptions) {
    this.scheduler = new VirtualScheduler({ ...clock, onError: (error) => this.fail(error) });
    this.#timeouts = globals ? new Timeouts(this.scheduler.engine) : undefined;
    this.leaks = leaks ? new LeakWatch(this.scheduler.engine) : undefined;
  }

  /** The time since the start, in ms. */
  get elapsed(): number {
    return this.scheduler.engine.clock.now();
  }

  /** Whether all that is pending is intervals that would not keep a process alive. */
  get hasOnlyBackground(): boolean {
    const background = this.#timeouts?.background.size ?? 0;
    return background > 0 && background === this.scheduler.pending;
  }

  /** Puts the default schedulers, and perhaps the host's time, on this clock until the result is unsubscribed. */
  enter(): Subscription {
    const redirections = redirectStockSchedulers(this.scheduler, this.frames);
    redirections.add(useScheduler(this.scheduler));
    if (this.#timeouts) redirections.add(redirectGlobals(this.#timeouts));
    return redirections;
  }

  start<Helpers, R>(body: (helpers: Helpers) => R, helpers: Helpers): Promise<Awaited<R>> {
    const result = Promise.resolve(runBody(body, helpers));
    const end = (how: 'done' | 'failed') => () => {
      this.body = how;
    };
    result.then(end('done'), end('failed'));
    return result;
  }

  /** Has the next step throw. */
  fail(error: unknown): void {
    this.#errors.push(error);
  }

  /**
   * Runs one piece of work, or returns false if there is none. Throws what the work threw.
   *
   * @param ifEndless The message for too many steps, if this one counts towards those.
   */
  step(ifEndless: string | undefined): boolean {
    const { nextWake } = this.scheduler;
    if (nextWake !== Infinity) {
      if (ifEndless && ++this.#steps > MOST_STEPS) throw new RunawayError(ifEndless);
      this.leaks?.beforeStep();
      insideTest(() => this.scheduler.step(nextWake));
    }

    this.throwFailure();
    return nextWake !== Infinity;
  }

  throwFailure(): void {
    if (this.#errors.length > 0) throw this.#errors[0];
  }

  throwIfAny(leaks: readonly Leak[] | undefined): void {
    if (!this.leaks || !leaks?.length) return;
    throw Object.assign(new Error(`${this.leaks.describe(leaks)}\n`), { code: 'ERR_LEAK' });
  }
}
