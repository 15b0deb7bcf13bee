import { type Clock, hostClock } from '../time/clock.js';
import { snap } from '../time/grid.js';
import { runsPerRequest } from '../time/host.js';
import type { Alarm, AlarmFactory } from './alarms/alarm.js';
import { DeadlineQueue } from './deadline-queue.js';
import { type ErrorHandler, reportError } from './report-error.js';
import { EndlessTimeline, TIME_SLICE, type Timer } from './timeline.js';

/** The engines that have timers on the host's clock. Their alarms ring in no fixed order after a stall. */
const hostEngines = /* @__PURE__ */ new Set<Engine>();

/** A clock, an alarm and a deadline queue: the core of every scheduler, real or virtual. */
export class Engine extends EndlessTimeline {
  readonly queue = new DeadlineQueue<Timer>();
  readonly #alarm: Alarm;
  readonly #onError: ErrorHandler | undefined;
  #running = false;

  constructor(clock: Clock, createAlarm: AlarmFactory, onError?: ErrorHandler) {
    super(clock);
    this.#alarm = createAlarm(() => this.runDue());
    this.#onError = onError;
  }

  arm(timer: Timer, due: number): void {
    this.queue.add(timer, snap(due));
    this.#setAlarm();
  }

  disarm(timer: Timer): void {
    if (timer.place === undefined) return;
    this.queue.remove(timer);
    this.#setAlarm();
  }

  override prepare(wait: number): void {
    this.#alarm.prepare?.(wait);
  }

  /**
   * Fires due timers, at most `limit` of them, only those due before `before`, and for at most one time slice, and returns their number.
   * A timer that they arm waits for the next call, so work that keeps rescheduling itself starves nothing.
   */
  runDue(limit = Infinity, before = Infinity): number {
    const { queue, clock } = this;
    const newcomers = queue.issued;
    let now = clock.now();
    const sliceEnd = now + TIME_SLICE;
    let fired = 0;
    let mayHaveJobs = false;
    this.#running = true;
    while (fired < limit && now < sliceEnd) {
      const timer = queue.first;
      if (!timer || timer.deadline > now || timer.deadline >= before || timer.ticket >= newcomers) break;
      // A promise job may yet bring the answer that the timeout is about, so it waits for the next turn.
      if (timer.isTimeout && (mayHaveJobs || this.#runOthersBefore(timer))) break;

      mayHaveJobs = !timer.isTimeout;
      queue.remove(timer);
      fired++;
      timer.context.runInAsyncScope(this.#fire, this, timer, now);
      now = clock.now();
    }
    this.#running = false;
    this.#setAlarm();
    return fired;
  }

  #fire(timer: Timer, now: number): void {
    try {
      timer.fire(now);
    } catch (error) {
      reportError(error, this.#onError);
    }
  }

  #setAlarm(): void {
    if (this.#running) return;

    const { firstDue } = this.queue;
    if (firstDue === Infinity) hostEngines.delete(this);
    else if (this.clock === hostClock && !runsPerRequest) hostEngines.add(this);
    this.#alarm.set(firstDue);
  }

  /** Has the host's other engines fire what fell due before this timer. Returns whether there was any. */
  #runOthersBefore({ deadline }: Timer): boolean {
    const isBehind = (other: Engine) => !other.#running && other.queue.firstDue < deadline;
    const other = hostEngines.has(this) && [...hostEngines].find(isBehind);
    if (other) other.runDue(Infinity, deadline);
    return Boolean(other);
  }
}
