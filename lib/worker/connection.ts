import { inBackgroundAfter } from '../timers/background.js';
import type { Backlog } from './backlog.js';
import { type WorkerEnd, type WorkerLike, workerEnd } from './ports.js';
import { type CallReply, GRACE, type Reply } from './protocol.js';
import { PULSE, Pulse } from './pulse.js';
import type { RemoteCall } from './remote-call.js';
import { Watchdog } from './watchdog.js';
import { WorkerChildren } from './worker-children.js';
import { WorkerError } from './worker-error.js';

/** What a connection tells its thread. */
export interface ConnectionListener {
  ready(): void;
  reply(reply: CallReply): void;
  /** The worker has answered a ping. `isClear` if no call has been sent to it since. */
  free(isClear: boolean): void;
  blocked(timeout: unknown): void;
  died(error: WorkerError): void;
}

/** How long, in ms, a worker that is closing gets to answer, and how long in all if its children have yet to end. */
const PATIENCE = GRACE + 250;
const PATIENCE_FOR_CHILDREN = 5000;

/** One worker, from its start to its end: what passes to and from it, and whether it still answers. */
export class Connection {
  #listener: ConnectionListener | undefined;
  readonly #worker: WorkerEnd;
  readonly #children = new WorkerChildren();
  /** There while it is closing. */
  #onGone: (() => void) | undefined;
  readonly pulse: Pulse;
  readonly watchdog: Watchdog;

  constructor(worker: WorkerLike, listener: ConnectionListener) {
    this.#listener = listener;
    this.#worker = workerEnd(
      worker,
      (reply) => this.#receive(reply),
      (error) => this.#gone(error),
    );
    this.pulse = new Pulse(this.#worker.send);
    this.watchdog = new Watchdog(this.#worker.send, (timeout) => this.#listener?.blocked(timeout));
  }

  /** If given a backlog, offers the call there until the worker begins it. Throws if it cannot be posted. */
  send(call: RemoteCall, offeredIn: Backlog | undefined): void {
    this.pulse.noteCall();
    call.sendBy(this.#worker.send);
    if (offeredIn) offeredIn.offer(call);
    else call.releaseArguments();
  }

  holdProcess(hold: boolean): void {
    this.#worker.holdProcess(hold);
  }

  /** Lets teardown, console output and child processes finish, within a bound. The listener hears nothing more. */
  async close(): Promise<void> {
    this.#listener = undefined;
    this.watchdog.stop();

    let cancel: (() => void) | undefined;
    await new Promise<void>((resolve) => {
      this.#onGone = resolve;
      cancel = inBackgroundAfter(PATIENCE, () => {
        if (this.#children.isEmpty) resolve();
        else cancel = inBackgroundAfter(PATIENCE_FOR_CHILDREN - PATIENCE, resolve);
      });
      this.#worker.send({ tickwork: 'close' });
    });
    cancel?.();

    this.#children.endAll('SIGKILL');
    await this.terminate();
  }

  /** The listener hears nothing more. */
  terminate(): unknown {
    this.#listener = undefined;
    this.watchdog.stop();
    this.#children.endAll('SIGTERM');
    return this.#worker.terminate();
  }

  #gone(error: WorkerError): void {
    this.#children.endAll('SIGTERM');
    this.#onGone?.();
    this.#listener?.died(error);
  }

  #receive(reply: Reply): void {
    if (reply.tickwork === 'child') this.#children.note(reply.pid, reply.isRunning);
    else if (reply.tickwork === 'exit') this.#gone(new WorkerError('closed itself'));
    else if (this.#listener) this.#tell(this.#listener, reply);
  }

  #tell(listener: ConnectionListener, reply: Exclude<Reply, { tickwork: 'child' | 'exit' }>): void {
    if (reply.tickwork === 'end' || reply.tickwork === 'pong') this.watchdog.noteAnswer(reply.id);
    if (reply.tickwork === 'ready') listener.ready();
    else if (reply.tickwork === 'pong') listener.free(reply.id === PULSE && this.pulse.noteAnswer());
    else listener.reply(reply);
  }
}
