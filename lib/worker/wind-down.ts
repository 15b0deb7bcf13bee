import { threadChildren } from '../control/thread-children.js';
import { monotonic } from '../time/clock.js';
import { inBackgroundAfter } from '../timers/background.js';
import { parentPort } from './ports.js';
import { GRACE, type Reply, type Send } from './protocol.js';

/** How often, in ms, to see whether the children have gone. */
const LOOK_EVERY = 10;

/** The worker's side of closing. It also keeps the other side informed of its child processes. */
export class WindDown {
  #lastCancel = -Infinity;

  constructor(private readonly send: Send<Reply>) {
    threadChildren.listener = (pid, isRunning) => send({ tickwork: 'child', pid, isRunning });
    for (const pid of threadChildren.running.keys()) threadChildren.listener(pid, true);
  }

  /** Work has been cancelled, and its teardown may go on for a while. */
  noteCancel(): void {
    this.#lastCancel = monotonic();
  }

  /** A worker of Node's ends by itself as soon as it has nothing to do. Any other says when it has had its time. */
  begin(): void {
    for (const end of threadChildren.running.values()) end();
    parentPort()?.unref?.();
    this.#finishWhenDone();
  }

  #finishWhenDone(): void {
    const wait = threadChildren.running.size > 0 ? LOOK_EVERY : this.#lastCancel + GRACE - monotonic();
    if (wait > 0) inBackgroundAfter(wait, () => this.#finishWhenDone());
    else void flushOutput().then(() => this.send({ tickwork: 'exit' }));
  }
}

/** In Node, a worker's console goes through the main thread, one write at a time. */
function flushOutput(): Promise<unknown> {
  const streams = parentPort() ? [process.stdout, process.stderr] : [];
  const busy = streams.filter((stream) => stream?.writableLength > 0);
  return Promise.all(busy.map((stream) => new Promise((resolve) => stream.write('', resolve))));
}
