import { DEFAULT_CAPACITY } from '../contexts/bounded-queue.js';
import type { Closable } from '../contexts/closing.js';
import { OverflowError } from '../contexts/errors.js';
import type { Mailbox } from '../contexts/mailbox.js';
import { ClosedError } from '../control/closed-error.js';
import { deferred } from '../control/deferred.js';
import { timelineFor } from '../scheduling/defaults.js';
import { runAfter } from '../scheduling/timeline.js';
import { Balancer } from './balancer.js';
import { GRACE } from './protocol.js';
import type { RemoteCall } from './remote-call.js';
import { Thread, type ThreadSettings } from './thread.js';

/** Among threads with equal loads, one that is up beats one that has to be started. Any load beats being blocked. */
const READINESS = { ready: 0, starting: 0.25, absent: 0.5, blocked: 2 ** 29, resting: 2 ** 30, dead: Infinity };

function cost({ calls, state, isVacant, isBlocked }: Thread): number {
  return calls.size + READINESS[isVacant ? 'absent' : isBlocked ? 'blocked' : state];
}

/** The threads of a worker context. */
export class Pool implements Closable<void> {
  /** `draining` waits for calls to end by themselves, and `stopping` for cancelled calls. */
  #state: 'open' | 'draining' | 'stopping' | 'closed' = 'open';
  readonly #threads: Thread[];
  readonly #balancer: Balancer | undefined;
  /** These outlast their calls, for as long as a consumer lags. */
  readonly #mailboxes = new Set<Pick<Mailbox<never>, 'discard'>>();
  readonly #closed = deferred<void>();
  readonly closed = this.#closed.promise;
  #cancelGrace: (() => void) | undefined;

  constructor(private readonly settings: ThreadSettings) {
    const onChange = () => this.#closeIfDone();
    const onFree = (thread: Thread) => this.#balancer?.feed(thread);
    this.#threads = Array.from({ length: settings.size }, () => new Thread(settings, onChange, onFree));
    this.#balancer = settings.size > 1 ? new Balancer(this.#threads) : undefined;
  }

  /** Gives the call to the least busy thread, or throws why none can take it. */
  add(call: RemoteCall): void {
    if (this.#state !== 'open') throw new ClosedError('The worker context is closed');
    const thread = this.#threads.reduce((best, other) => (cost(other) < cost(best) ? other : best));
    if (thread.state === 'dead') throw thread.failure;
    if (thread.calls.size >= DEFAULT_CAPACITY) {
      throw new OverflowError('workerContext', DEFAULT_CAPACITY, 'Make calls as earlier ones end');
    }
    this.#balancer?.watch();
    thread.add(call);
  }

  /** Returns a function to call when the mailbox has made its last delivery. */
  discardOnStop<T>(mailbox: Mailbox<T>): () => void {
    this.#mailboxes.add(mailbox);
    return () => this.#mailboxes.delete(mailbox);
  }

  drain(): void {
    if (this.#state === 'open') this.#state = 'draining';
    this.#closeIfDone();
  }

  stop(): void {
    for (const mailbox of this.#mailboxes) mailbox.discard();
    this.#cancelCalls();
  }

  #cancelCalls(): void {
    if (this.#state === 'stopping' || this.#state === 'closed') return;
    this.#state = 'stopping';
    for (const call of this.#threads.flatMap(({ calls }) => [...calls.values()])) call.interrupt();
    this.#closeIfDone();
    if (this.#state !== 'stopping') return;
    const terminate = () => this.#terminate();
    this.#cancelGrace = runAfter(timelineFor(this.settings.scheduler), GRACE, terminate, terminate);
  }

  #closeIfDone(): void {
    if (this.#state === 'open' || this.#state === 'closed') return;
    if (this.#threads.every(({ calls }) => calls.size === 0)) this.#terminate();
    else if (this.#threads.every(({ isAwaited }) => !isAwaited)) this.#cancelCalls();
  }

  #terminate(): void {
    this.#state = 'closed';
    this.#cancelGrace?.();
    this.#balancer?.stop();
    void Promise.allSettled(this.#threads.map((thread) => thread.stop())).then(() => this.#closed.resolve());
  }
}
