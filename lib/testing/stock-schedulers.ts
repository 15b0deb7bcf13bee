import { animationFrameScheduler, asapScheduler, Subscription } from 'rxjs';
import { animationFrameProvider } from 'rxjs/internal/scheduler/animationFrameProvider';
import { dateTimestampProvider } from 'rxjs/internal/scheduler/dateTimestampProvider';
import { immediateProvider } from 'rxjs/internal/scheduler/immediateProvider';
import { intervalProvider } from 'rxjs/internal/scheduler/intervalProvider';
import { performanceTimestampProvider } from 'rxjs/internal/scheduler/performanceTimestampProvider';
import { timeoutProvider } from 'rxjs/internal/scheduler/timeoutProvider';
import { DeadlineQueue } from '../scheduling/deadline-queue.js';
import { HeapItem } from '../scheduling/heap.js';
import { TIMELINE, type Timeline } from '../scheduling/timeline.js';
import { snap } from '../time/grid.js';
import { NamedTimer } from './named-timer.js';
import type { VirtualScheduler } from './virtual-scheduler.js';

/** Within a frame `TestScheduler` runs these kinds in this order, and each kind by age. Ported tests rely on it. */
const RANKS = { immediate: 0, interval: 2 ** 40, timeout: 2 ** 41 };

interface HostTimer extends HeapItem {
  queue?: DeadlineQueue<HostTimer>;
  readonly kind: keyof typeof RANKS;
  readonly handle: number;
  readonly delay: number;
  readonly work: () => void;
  turn?: NamedTimer;
}

/** The host's timer functions, on a timeline. Each timer books a turn, and each turn runs the first that is due. */
class VirtualHostTimers {
  readonly #timers = new Map<number, HostTimer>();
  readonly #waiting = new DeadlineQueue<HostTimer>();
  readonly #due = new DeadlineQueue<HostTimer>();
  #handles = 0;

  constructor(private readonly timeline: Timeline) {}

  set(kind: HostTimer['kind'], work: () => void, delay = 0): number {
    const timer = Object.assign(new HeapItem(), { kind, handle: ++this.#handles, delay: Math.max(0, delay), work });
    this.#timers.set(timer.handle, timer);
    this.#arm(timer);
    return timer.handle;
  }

  readonly clear = (handle: unknown): void => {
    const timer = this.#timers.get(handle as number);
    if (timer?.turn) this.timeline.disarm(timer.turn);
    timer?.queue?.remove(timer);
    this.#timers.delete(handle as number);
    // An action from before the test holds a real handle.
    if (typeof handle === 'object') clearInterval(handle as NodeJS.Timeout);
  };

  #arm(timer: HostTimer): void {
    timer.queue = this.#waiting;
    timer.queue.add(timer, snap(this.timeline.clock.now() + timer.delay));
    timer.turn = new NamedTimer('A timer of an RxJS operator', () => this.#turn());
    this.timeline.arm(timer.turn, this.timeline.clock.now() + timer.delay);
  }

  #turn(): void {
    while (this.#waiting.firstDue <= this.timeline.clock.now()) {
      const timer = this.#waiting.first as HostTimer;
      this.#waiting.remove(timer);
      timer.queue = this.#due;
      timer.queue.add(timer, RANKS[timer.kind] + timer.handle);
    }
    const timer = this.#due.first;
    if (!timer) return;
    this.#due.remove(timer);
    if (timer.kind === 'interval') this.#arm(timer);
    else this.#timers.delete(timer.handle);
    timer.work();
  }
}

/** The callbacks that wait for the next animation frame, or `undefined` until the test has drawn its frames. */
export interface Frames {
  waiting?: Map<number, (time: number) => void>;
}

/** Puts RxJS's own schedulers on a virtual clock, by the hooks that `TestScheduler.run` uses, until unsubscribed. */
export function redirectStockSchedulers(scheduler: VirtualScheduler, frames: Frames): Subscription {
  const timers = new VirtualHostTimers(scheduler[TIMELINE]());
  // These two ask for one wake-up for all their actions, and for no other until it has come. A virtual one never will.
  const batched = () => [...asapScheduler.actions, ...animationFrameScheduler.actions];
  const earlier = new Set(batched());
  const restore = new Subscription(() => {
    for (const action of batched()) if (!earlier.has(action)) action.unsubscribe();
  });
  const redirect = <D>(provider: { delegate: D | undefined }, delegate: NoInfer<D>) => {
    const before = provider.delegate;
    provider.delegate = delegate;
    restore.add(() => {
      provider.delegate = before;
    });
  };
  let requests = 0;
  redirect(dateTimestampProvider, scheduler);
  redirect(performanceTimestampProvider, scheduler);
  redirect(immediateProvider, { setImmediate: (work) => timers.set('immediate', work), clearImmediate: timers.clear });
  redirect(intervalProvider, {
    setInterval: (work, ms) => timers.set('interval', work, ms),
    clearInterval: timers.clear,
  });
  redirect(timeoutProvider, { setTimeout: (work, ms) => timers.set('timeout', work, ms), clearTimeout: timers.clear });
  redirect(animationFrameProvider, {
    requestAnimationFrame(callback) {
      if (!frames.waiting) throw new TypeError('marbles: draw the animation frames first, as in animate("--x--x")');
      frames.waiting.set(++requests, callback);
      return requests;
    },
    cancelAnimationFrame: (request) => void frames.waiting?.delete(request),
  });
  return restore;
}
