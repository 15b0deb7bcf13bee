// What the host can say of this thread. Times are ms.
import { closeSync, openSync, readSync } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { timeAsleep } from '../../scheduling/alarms/sleep-alarm.js';

/** How long the event loop has been idle and active. Both stay 0 on a host that does not count them. */
export function loopTime(): { idle: number; active: number } {
  try {
    return performance.eventLoopUtilization();
  } catch {
    return { idle: 0, active: 0 };
  }
}

/** How long the thread has had nothing to do. */
export function idleTime(): number {
  return (performance.nodeTiming?.idleTime ?? 0) + timeAsleep();
}

/** Linux's count of the time that this thread was ready to run and had no core. */
export class RunQueue {
  readonly #buffer = Buffer.alloc(96);
  #descriptor: number | undefined;
  #waited: number | undefined;

  constructor() {
    try {
      this.#descriptor = openSync('/proc/thread-self/schedstat', 'r');
    } catch {
      // Another system, or a sandbox.
    }
    this.#waited = this.#read();
  }

  /** The wait since the last call, or `undefined` where it is not counted. */
  takeWait(): number | undefined {
    const before = this.#waited;
    this.#waited = this.#read();
    return before === undefined || this.#waited === undefined ? undefined : this.#waited - before;
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #read(): number | undefined {
    if (this.#descriptor === undefined) return undefined;

    const length = readSync(this.#descriptor, this.#buffer, 0, this.#buffer.length, 0);
    const [, waited, turns] = this.#buffer.toString('latin1', 0, length).split(' ');
    // A kernel that keeps no count gives zeros.
    return Number(turns) > 0 ? Number(waited) / 1e6 : undefined;
  }
}
