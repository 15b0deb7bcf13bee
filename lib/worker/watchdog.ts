import { inBackgroundAfter } from '../timers/background.js';
import type { Request, Send } from './protocol.js';

/**
 * A worker gets this many looks, this many ms apart. With one long wait, a block of the thread that watches would be
 * blamed on the worker, whose answer could not get in.
 */
const LOOKS = 6;
const LOOK_EVERY = 250;

/** Finds out whether a worker stays blocked after a call has timed out. */
export class Watchdog {
  /** By the id of the call that timed out, what ends its watch. */
  readonly #watches = new Map<number, () => void>();
  #answers = 0;

  constructor(
    private readonly send: Send<Request>,
    private readonly onBlocked: (timeout: unknown) => void,
  ) {}

  get isWatching(): boolean {
    return this.#watches.size > 0;
  }

  watch(id: number, timeout: unknown): void {
    const wait = (looksLeft: number) => {
      const answers = this.#answers;
      const look = () => {
        // A worker that is getting through a long queue is behind, not blocked.
        if (this.#answers !== answers) wait(LOOKS);
        else if (looksLeft > 1) wait(looksLeft - 1);
        else this.onBlocked(timeout);
      };
      this.#watches.set(id, inBackgroundAfter(LOOK_EVERY, look));
    };
    wait(LOOKS);
    this.send({ tickwork: 'ping', id });
  }

  /** The worker has ended the call, or answered the ping, with this id. */
  noteAnswer(id: number): void {
    this.#answers++;
    this.#watches.get(id)?.();
    this.#watches.delete(id);
  }

  stop(): void {
    for (const cancel of this.#watches.values()) cancel();
    this.#watches.clear();
  }
}
