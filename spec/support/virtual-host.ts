import { onTestFinished, vi } from 'vitest';
import { freshLibrary } from './other-host.js';

/** The clock, timers and event loop that alarms are built on, in virtual time. */
class VirtualHost {
  now = 1000;
  /** Whether a timeout's handle is a number, as in a browser. */
  isBrowser = false;
  timeoutsMade = 0;
  /** The length of each sleep of the thread, and of each spin. */
  sleeps = [];
  spins = [];
  #pending = new Set();

  /** The delays of the pending timeouts. */
  get timeouts() {
    return [...this.#pending].filter((task) => 'delay' in task).map(({ delay }) => delay);
  }

  get turnsPending() {
    return this.#pending.size - this.timeouts.length;
  }

  get isKeptAlive() {
    return [...this.#pending].some(({ keepsAlive }) => keepsAlive);
  }

  setTimeout = (work, delay) => {
    const task = { id: ++this.timeoutsMade, at: this.now + delay, delay, work, keepsAlive: true };
    this.#pending.add(task);
    return this.isBrowser ? task.id : { id: task.id, unref: () => Object.assign(task, { keepsAlive: false }) };
  };

  clearTimeout = (handle) => {
    this.#pending.delete([...this.#pending].find(({ id }) => id === (handle.id ?? handle)));
  };

  nextTurn = (work, keepsAlive) => {
    this.#pending.add({ at: this.now, work, keepsAlive });
  };

  sleep = (length) => {
    this.sleeps.push(length);
    this.now += length;
  };

  spinUntil = (deadline) => {
    if (deadline > this.now) this.spins.push(deadline - this.now);
    this.now = Math.max(this.now, deadline);
  };

  /** Runs what is due, but not what that adds. */
  turn() {
    for (const task of [...this.#pending]) {
      if (task.at <= this.now && this.#pending.delete(task)) task.work();
    }
  }

  advance(span) {
    const end = this.now + span;
    for (let turns = 0; turns < 10_000; turns++) {
      const next = Math.min(...[...this.#pending].map(({ at }) => at));
      this.now = Math.max(this.now, Math.min(next, end));
      if (next > end) return;
      this.turn();
    }
    throw new Error('The event loop never rests');
  }
}

/** A virtual host, and a function that imports a file of `lib/scheduling/alarms/` to run on it. */
export function virtualHost(replacements = {}) {
  const host = new VirtualHost();
  const load = freshLibrary({
    'time/clock': { monotonic: () => host.now },
    'scheduling/alarms/host-timers': { hostTimers: () => host },
    'scheduling/alarms/turn': { nextTurn: host.nextTurn },
    'scheduling/alarms/spin': { spinUntil: host.spinUntil },
    ...replacements,
  });

  const wait = vi.spyOn(Atomics, 'wait').mockImplementation((cells, index, expected, timeout) => {
    if (cells[index] !== expected) return 'not-equal';
    host.sleep(timeout);
    return 'timed-out';
  });
  onTestFinished(() => wait.mockRestore());

  return { host, load: (name) => load(`scheduling/alarms/${name}`) };
}
