import { detached } from '../scheduling/async-context.js';
import { reportError } from '../scheduling/report-error.js';
import { Backlog } from './backlog.js';
import { Connection } from './connection.js';
import type { WorkerLike } from './ports.js';
import type { CallReply } from './protocol.js';
import type { RemoteCall } from './remote-call.js';
import { type RestartSettings, Restarts } from './restarts.js';
import { WorkerError } from './worker-error.js';

export interface ThreadSettings extends RestartSettings {
  readonly create: () => WorkerLike;
  /** The number of threads in the pool. */
  readonly size: number;
  /** Whether a worker that stays blocked after a timeout is ended. */
  readonly endsBlocked: boolean;
}

/**
 *     absent → starting → ready
 *        ↑         ↓        ↓
 *        └────── resting ←──┤       `resting` sits out the backoff
 *                  dead ←───┘
 */
type State = 'absent' | 'starting' | 'ready' | 'resting' | 'dead';

/** One place in a pool: the worker that fills it, and that worker's calls in the order in which they were made. */
export class Thread {
  state: State = 'absent';
  readonly calls = new Map<number, RemoteCall>();
  readonly backlog = new Backlog();
  /** The calls that somebody waits for. A search of `calls` at every change would make closing quadratic. */
  readonly #awaited = new Set<RemoteCall>();
  /** Why the last worker died. */
  failure: WorkerError | undefined;
  #worker: Connection | undefined;
  readonly #restarts: Restarts;

  constructor(
    private readonly settings: ThreadSettings,
    private readonly onChange: () => void,
    private readonly onFree: (thread: Thread) => void,
  ) {
    this.#restarts = new Restarts(settings);
  }

  get isAwaited(): boolean {
    return this.#awaited.size > 0;
  }

  /** Whether a worker could be started now. */
  get isVacant(): boolean {
    return this.state === 'absent' || (this.state === 'resting' && this.#restarts.isRested);
  }

  get isBlocked(): boolean {
    return this.#worker?.pulse.isSilent ?? false;
  }

  add(call: RemoteCall): void {
    this.calls.set(call.request.id, call);
    this.#awaited.add(call);
    this.backlog.hold(call);
    call.onCancel = (timeout) => this.#cancel(call, timeout);
    if (this.state === 'absent') this.start();
    else if (this.state === 'resting') this.#startAfterRest();
    else this.#sendHeld();
    this.#changed();
  }

  /** For a call that has been withdrawn. */
  handOver(call: RemoteCall, other: Thread): void {
    other.add(this.#take(call));
    this.#changed();
  }

  /** `onFree` follows when the worker answers. */
  ask(): void {
    if (this.state === 'ready') this.#worker?.pulse.ask();
  }

  /** The worker serves every caller, so it takes on the async context of none. */
  start(): void {
    detached(() => this.#connect());
  }

  #connect(): void {
    this.#restarts.noteStart();
    this.state = 'starting';
    try {
      this.#worker = new Connection(this.settings.create(), {
        ready: () => {
          this.state = 'ready';
          this.#free(true);
        },
        reply: (reply) => this.#receive(reply),
        free: (isClear) => this.#free(isClear),
        blocked: (timeout) => this.#die(new WorkerError('was ended, since it stayed blocked', timeout), 'blocked'),
        died: (error) => this.#die(error),
      });
    } catch (error) {
      this.#die(new WorkerError('could not be started', error));
    }
    this.#changed();
  }

  /** Ends the worker for good, and any calls as cancelled. */
  async stop(): Promise<void> {
    const worker = this.#worker;
    // Calls that are still there have had their grace.
    const canWindDown = this.state === 'ready' && this.calls.size === 0;
    this.state = 'dead';
    this.#worker = undefined;
    for (const call of [...this.calls.values()]) this.#take(call).end({ status: 'cancelled' });
    this.#restarts.stopWaiting();
    worker?.holdProcess(true);
    await (canWindDown ? worker?.close() : worker?.terminate());
  }

  #startAfterRest(): void {
    const giveUp = (error: Error) => {
      this.#fail(this.calls.values(), error);
      this.#changed();
    };
    this.#restarts.afterRest(() => this.start(), giveUp);
  }

  /** Sends nothing to a worker that may be about to be ended, so that its successor can take the calls. */
  #sendHeld(isClear = false): void {
    const { backlog } = this;
    const worker = this.#worker;
    if (this.state !== 'ready' || !worker || worker.watchdog.isWatching) return;
    const hasPeers = this.settings.size > 1;
    for (let call = backlog.nextHeld, isFirst = true; call; call = backlog.nextHeld, isFirst = false) {
      const isOffer = hasPeers && call.canBeSentAgain;
      const isUnhindered = (isClear && isFirst) || this.calls.size === backlog.heldCount;
      // A call that could not be taken back waits here, where a peer can have it, until nothing is in its way.
      if (hasPeers && !isOffer && !isUnhindered) {
        worker.pulse.ask();
        return;
      }
      backlog.remove(call);
      try {
        worker.send(call, isOffer ? backlog : undefined);
      } catch (error) {
        this.#fail([call], error);
      }
    }
  }

  #free(isClear: boolean): void {
    this.#sendHeld(isClear);
    this.onFree(this);
    this.#changed();
  }

  #receive(reply: CallReply): void {
    const call = this.calls.get(reply.id);
    if (call && reply.tickwork === 'end') this.#take(call);
    call?.receive(reply);
    if (reply.tickwork !== 'end') return;
    this.#sendHeld();
    this.#changed();
  }

  #cancel(call: RemoteCall, timeout: unknown): void {
    const mayEndWorker = timeout !== undefined && this.settings.endsBlocked && call.wasSent;
    const hadBegun = !call.withdraw();
    if (!call.isAwaited) this.#awaited.delete(call);
    if (mayEndWorker && (hadBegun || !this.#mayBeComputing())) this.#worker?.watchdog.watch(call.request.id, timeout);
    if (!hadBegun) this.#take(call).end({ status: 'cancelled' });
    this.#changed();
  }

  /** Work whose result is still wanted has its own timeout or none, and a call that queued behind it has no say. */
  #mayBeComputing(): boolean {
    for (const call of this.#awaited) {
      if (!call.mayHaveBegun) return false;
      if (!call.cancelled && call.request.kind !== 'observe') return true;
    }
    return false;
  }

  #die(error: WorkerError, how: 'by itself' | 'blocked' = 'by itself'): void {
    const { onError } = this.settings;
    void this.#worker?.terminate();
    this.#worker = undefined;
    this.failure = error;
    this.state = 'dead';
    if (this.#restarts.noteDeath(error)) this.state = 'resting';
    const sparesHeld = how === 'blocked' && this.state === 'resting';
    const lost = [...this.calls.values()].filter((call) => call.wasSent || !sparesHeld);
    // The cause of a block is a timeout, which its caller has heard of.
    const isHeard = how === 'blocked' || lost.some((call) => !call.cancelled || call.request.kind === 'operation');
    this.#fail(lost, error);
    if (onError || (error.cause !== undefined && !isHeard)) reportError(error, onError);
    if (this.state === 'resting' && this.calls.size > 0) this.#startAfterRest();
    this.#changed();
  }

  #fail(calls: Iterable<RemoteCall>, error: unknown): void {
    for (const call of [...calls].map((call) => this.#take(call))) call.end({ status: 'failed', error });
  }

  #take(call: RemoteCall): RemoteCall {
    this.calls.delete(call.request.id);
    this.#awaited.delete(call);
    this.backlog.remove(call);
    return call;
  }

  #changed(): void {
    if (this.calls.size === 0) this.#restarts.stopWaiting();
    this.#worker?.holdProcess(this.isAwaited);
    this.onChange();
  }
}
