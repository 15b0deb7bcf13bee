import { find, isObservable, type Observable, Subscription, tap } from 'rxjs';
import { isThenable } from '../checks/arguments.js';
import type { Outcome } from '../operations/contract.js';
import { Run } from '../operations/run.js';
import { Outbox } from './outbox.js';
import { packError } from './packed-error.js';
import { transferablesOf } from './parcel.js';
import { CANCELLED, type CallRequest, type Reply, type Send } from './protocol.js';

/**
 * The worker's end of a `RemoteCall`. Unlike a probe's call, it follows what a promise resolves to, takes operations
 * too, and has to answer even after it was cancelled.
 */
export class ServedCall {
  #state: 'running' | 'cancelled' | 'ended' = 'running';
  readonly outbox: Outbox;
  /** Stops the work. */
  readonly #work = new Subscription();

  constructor(
    private readonly request: CallRequest,
    private readonly send: Send<Reply>,
    private readonly onEnd: (wasCancelled: boolean) => void,
  ) {
    this.outbox = new Outbox(request, send);
  }

  run(call: () => unknown): void {
    if (this.#isCancelled()) this.#end({ status: 'cancelled' });
    else this.#attempt(call);
  }

  cancel(): void {
    if (this.#state !== 'running') return;
    this.#state = 'cancelled';
    try {
      this.#work.unsubscribe();
    } catch (error) {
      this.#end({ status: 'failed', error });
    }
  }

  #isCancelled(): boolean {
    const { shared } = this.request;
    return this.#state === 'cancelled' || (shared !== undefined && Atomics.load(shared, CANCELLED) === 1);
  }

  #attempt(call: () => unknown): void {
    try {
      this.#follow(call());
    } catch (error) {
      this.#end({ status: 'failed', error });
    }
  }

  #follow(result: unknown): void {
    if (isThenable(result)) {
      // A promise cannot be stopped, and the other side keeps its process alive until an unsubscribed stream ends.
      const giveUp = () => this.request.kind === 'observe' && this.#end({ status: 'cancelled' });
      this.#work.add(giveUp);
      result.then(
        (value) => {
          this.#work.remove(giveUp);
          this.#attempt(() => value);
        },
        (error) => this.#end({ status: 'failed', error }),
      );
    } else if (result instanceof Run) {
      this.#followOperation(result);
    } else if (isObservable(result)) {
      this.#followStream(result);
    } else {
      this.#end({ status: 'completed', value: result }, this.request.kind === 'observe');
    }
  }

  #followOperation(run: Run<unknown, unknown>): void {
    const report = (progress: unknown) => this.request.kind !== 'invoke' && this.outbox.push(progress);
    const isCancelled = () => {
      // Work that looks at its signal may not yield for long, so this is the moment to send what waits.
      this.outbox.flush();
      return this.#isCancelled();
    };
    this.#work.add(() => run.cancel());
    void run.outcome.then((outcome) => this.#end(outcome));
    const fail = (error: unknown) => {
      this.#end({ status: 'failed', error });
      run.cancel();
    };
    if (run.state === 'idle') run.startFor({ isCancelled, report });
    else this.#work.add(run.progress.pipe(tap(report)).subscribe({ error: fail }));
  }

  #followStream(source: Observable<unknown>): void {
    let last: unknown;
    const [sendsAll, keepsLast] = [this.request.kind !== 'invoke', this.request.kind !== 'observe'];
    // `find` stops a source that emits during `subscribe`, where no message can reach it.
    const isLast = (value: unknown) => {
      if (sendsAll) this.outbox.push(value);
      if (keepsLast) last = value;
      return this.#isCancelled() || !(this.outbox.isOpen || keepsLast);
    };
    const subscription = source.pipe(find(isLast)).subscribe({
      error: (error) => this.#end({ status: 'failed', error }),
      complete: () => this.#end(this.#isCancelled() ? { status: 'cancelled' } : { status: 'completed', value: last }),
    });
    this.#work.add(() => {
      subscription.unsubscribe();
      this.#end({ status: 'cancelled' });
    });
  }

  #end(outcome: Outcome<unknown>, asValue = false): void {
    if (this.#state === 'ended') return;
    const { id } = this.request;
    try {
      if (asValue && outcome.status === 'completed') this.outbox.push(outcome.value);
      this.outbox.close();
      if (outcome.status === 'failed') throw outcome.error;
      const ending = asValue ? ({ status: 'completed', value: undefined } as const) : outcome;
      this.send({ tickwork: 'end', id, ending }, transferablesOf('value' in ending ? [ending.value] : []));
    } catch (error) {
      this.send({ tickwork: 'end', id, ending: { status: 'failed', error: packError(error) } });
    }
    this.#state = 'ended';
    this.onEnd(outcome.status === 'cancelled');
  }
}
