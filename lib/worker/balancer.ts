import { inBackgroundAfter } from '../timers/background.js';
import { PATIENCE } from './pulse.js';
import type { Thread } from './thread.js';

/** A worker that has not called `expose` gets this many ms instead, since loading its modules is no fault. */
const PATIENCE_AT_START = 5000;

const overdueCall = ({ backlog, state }: Thread) =>
  backlog.waitingFor(state === 'starting' ? PATIENCE_AT_START : PATIENCE);

/**
 * Moves calls that a blocked worker has not begun to workers that prove to be free. The number of open calls cannot
 * tell the two apart: one call may block a worker for an hour, and a hundred streams may leave it idle.
 */
export class Balancer {
  #cancelLook: (() => void) | undefined;

  constructor(private readonly threads: readonly Thread[]) {}

  /** Looks from time to time, until no call waits. */
  watch(): void {
    this.#cancelLook ??= inBackgroundAfter(PATIENCE / 2, () => this.#look());
  }

  /** Gives a thread that has just answered one overdue call, and asks again: that call may block it in its turn. */
  feed(free: Thread): void {
    if (overdueCall(free)) return;
    for (const thread of this.threads) {
      const call = overdueCall(thread);
      if (!call?.withdraw()) continue;
      thread.handOver(call, free);
      free.ask();
      return;
    }
  }

  stop(): void {
    this.#cancelLook?.();
    this.#cancelLook = undefined;
  }

  #look(): void {
    const { threads } = this;
    this.#cancelLook = undefined;
    // Not `some`: looking at a backlog is also what lets go of the arguments of calls that have begun.
    if (threads.filter(({ backlog }) => backlog.waitingFor(0)).length > 0) this.watch();
    if (!threads.some(overdueCall)) return;
    for (const thread of threads) thread.ask();
    const mayHelp = (thread: Thread) =>
      (thread.state === 'starting' && !overdueCall(thread)) || (thread.state === 'ready' && !thread.isBlocked);
    if (!threads.some(mayHelp)) threads.find(({ isVacant }) => isVacant)?.start();
  }
}
