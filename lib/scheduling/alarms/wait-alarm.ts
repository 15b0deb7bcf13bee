import { monotonic } from '../../time/clock.js';
import { detached } from '../async-context.js';
import type { Alarm, Waker } from './alarm.js';
import { MESSAGE_LEAD } from './lead.js';
import { sharedCells } from './shared-cells.js';

let alarms = 0;

/** Not in Node, where such a wait does not keep the process alive. */
export function waitWaker(): Waker | undefined {
  const canWait = !globalThis.process?.versions?.node && sharedCells() && 'waitAsync' in Atomics;
  if (!canWait) return undefined;

  // A hidden tab's timers may wake only once a second, or once a minute.
  return { name: 'wait-async', lead: MESSAGE_LEAD, takesLongWaits: true, alarm: (ring) => new WaitAlarm(ring) };
}

/**
 * Wakes by the timeout of `Atomics.waitAsync`. In a browser that is the one timer which takes fractions of a
 * millisecond, and it needs no worker, so no content security policy stands in its way.
 */
class WaitAlarm implements Alarm {
  readonly #cells = sharedCells() as Int32Array;
  /** A cell of its own, so that it calls off only its own wait. */
  readonly #slot = alarms++ % this.#cells.length;
  #waits = 0;

  readonly #ring: () => void;

  constructor(ring: () => void) {
    this.#ring = ring;
  }

  set(deadline: number): void {
    const wait = ++this.#waits;
    Atomics.notify(this.#cells, this.#slot);
    if (deadline === Infinity) return;
    // With no time at all, the wait would end without a turn of the event loop.
    const { value } = Atomics.waitAsync(this.#cells, this.#slot, 0, Math.max(deadline - monotonic(), 0.001));
    void detached(() => Promise.resolve(value).then(() => wait === this.#waits && this.#ring()));
  }
}
