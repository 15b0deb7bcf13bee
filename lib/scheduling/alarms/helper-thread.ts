import type { Worker } from 'node:worker_threads';
import { hostClock, monotonic } from '../../time/clock.js';
import { nodeModule } from '../../time/host.js';
import type { Waker } from './alarm.js';
import { HELPER_SOURCE } from './helper-source.js';
import { MESSAGE_LEAD } from './lead.js';
import { type Device, SharedWaker } from './shared-waker.js';
import { sleepWaker } from './sleep-alarm.js';

let waker: Waker | undefined;

/** Wakes by a message from a helper thread, where the host has Node's threads. */
export function helperWaker(): Waker | undefined {
  const Thread = nodeModule<typeof import('node:worker_threads')>('worker_threads')?.Worker;
  if (!Thread || !sleepWaker()) return undefined;
  waker ??= new SharedWaker({
    name: 'helper-thread',
    lead: MESSAGE_LEAD,
    // A new one costs about 30 ms of CPU.
    idleLife: 60_000,
    open: (onWake, onLost) => new HelperThread(Thread, onWake, onLost),
  });
  return waker;
}

/** A heading this near to a request, in ms, is left alone: the lead moves by less than this from tick to tick. */
const NEAR_ENOUGH = 0.025;

/** A Node thread that sleeps with the kernel's precision and wakes this thread's event loop. */
class HelperThread implements Device {
  ready = false;
  readonly #orders = new Int32Array(new SharedArrayBuffer(4));
  readonly #times = new Float64Array(new SharedArrayBuffer(24)).fill(Infinity);
  readonly #worker: Worker;
  #requested = Infinity;
  /** The latest requested time that has come. The gap since then is the guess at the next gap. */
  #passed = -Infinity;

  /** Throws where the host forbids threads. */
  constructor(Thread: typeof Worker, onWake: () => void, onLost: () => void) {
    const workerData = { orders: this.#orders, times: this.#times, origin: hostClock.origin };
    // No flags and no environment: the application's loaders and agents have no business in this thread.
    this.#worker = new Thread(HELPER_SOURCE, {
      eval: true,
      workerData,
      execArgv: [],
      env: {},
      stdout: true,
      stderr: true,
    });
    this.#worker.on('error', onLost).on('exit', onLost);
    this.#worker.on('message', () => {
      this.ready = true;
      onWake();
    });
    this.#worker.unref();
  }

  wakeAt(at: number): number {
    // One idle wake-up is cheaper than waking the helper now, and the next request may well be for the same time.
    if (at === Infinity) return at;
    if (this.#requested <= monotonic()) this.#passed = this.#requested;
    const heading = this.#times[2] as number;
    const agreed = Math.abs(heading - at) < NEAR_ENOUGH ? heading : at;
    this.#requested = at;
    this.#times[0] = agreed;
    this.#times[1] = at > this.#passed ? at + (at - this.#passed) : Infinity;
    Atomics.add(this.#orders, 0, 1);
    if (this.#times[2] !== agreed) Atomics.notify(this.#orders, 0);
    return agreed;
  }

  holdProcess(hold: boolean): void {
    if (hold) this.#worker.ref();
    else this.#worker.unref();
  }

  close(): void {
    this.#worker.removeAllListeners('message').removeAllListeners('exit');
    void this.#worker.terminate();
    this.#worker.unref();
  }
}
