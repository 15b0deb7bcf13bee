import { type Observable, Subject } from 'rxjs';
import { aCount, aFunction, checkOptions, show } from '../checks/arguments.js';
import { DEFAULT_CAPACITY } from '../contexts/bounded-queue.js';
import { ASYNC_DISPOSE, type AsyncDisposableIfKnown, type CloseOptions, close } from '../contexts/closing.js';
import { OverflowError } from '../contexts/errors.js';
import { ClosedError } from '../control/closed-error.js';
import { deferred } from '../control/deferred.js';
import { type Claimant, Semaphore } from '../control/semaphore.js';
import { bindContext, inSubscribersContext } from '../scheduling/async-context.js';
import { BusyError } from './busy-error.js';
import type { Operation, OperationOptions, OperationWork, Outcome } from './contract.js';
import { OPERATION_CHECKS } from './operation.js';
import { Run } from './run.js';

/** Options of {@link OperationGroup}. All but `concurrency` apply to each run. */
export interface OperationGroupOptions extends OperationOptions {
  /** How many run at once. The others wait in order, up to 1,000,000 of them. Default: no cap. */
  concurrency?: number | undefined;
}

/** One step of a run. Each run ends with one `outcome`, which comes before any event of a later run with its id. */
export type OperationEvent<Id, R, P> =
  | { readonly type: 'started'; readonly id: Id }
  | { readonly type: 'progress'; readonly id: Id; readonly progress: P }
  | { readonly type: 'outcome'; readonly id: Id; readonly outcome: Outcome<R> };

interface Member<Id, R, P> extends Claimant {
  readonly id: Id;
  readonly run: Operation<R, P>;
  /** Whether a later run has taken over its id in the events. */
  superseded: boolean;
}

/**
 * Runs operations under ids, with a cap on how many run at once.
 *
 * @example
 * const uploads = new OperationGroup<string>({ concurrency: 4 });
 * uploads.events.subscribe(show);
 * for (const file of files) uploads.start(file, ({ signal }) => upload(file, signal));
 * await uploads.close({ drain: true });
 */
export class OperationGroup<Id = string, R = unknown, P = unknown> {
  #state: 'open' | 'closing' | 'closed' = 'open';
  readonly #options: OperationOptions;
  readonly #semaphore: Semaphore;
  /** Every run that has not had its outcome, cancelled ones too. */
  readonly #members = new Set<Member<Id, R, P>>();
  readonly #pending = new Map<Id, Member<Id, R, P>>();
  /** The run that each id stands for in the events. */
  readonly #speakers = new Map<Id, Member<Id, R, P>>();
  readonly #events = new Subject<OperationEvent<Id, R, P>>();
  readonly #closed = deferred<void>();
  /** The events of all runs, on the scheduler. Completes when the group has closed. */
  readonly events: Observable<OperationEvent<Id, R, P>> = inSubscribersContext(this.#events);

  constructor(options: OperationGroupOptions = {}) {
    checkOptions('OperationGroup', options, { concurrency: aCount(1), ...OPERATION_CHECKS });
    this.#options = { ...options };
    this.#semaphore = new Semaphore(options.concurrency ?? Infinity);
  }

  /** Starts work, or puts it in line. Throws a `BusyError` if the id is pending, and a `ClosedError` after `close`. */
  start<Result extends R>(id: Id, work: OperationWork<Result, P>): Omit<Operation<Result, P>, 'start'> {
    aFunction(work, 'start: work');
    if (this.#state !== 'open') throw new ClosedError(`The group is ${this.#state}, so ${show(id)} cannot start`);
    if (this.#pending.has(id)) throw new BusyError(`${show(id)} is pending. Await its outcome, or cancel it first.`);
    if (this.#semaphore.waiting >= DEFAULT_CAPACITY) {
      throw new OverflowError('OperationGroup', DEFAULT_CAPACITY, 'Start work as earlier runs end');
    }
    const run: Operation<Result, P> = new Run<Result, P>(work, this.#options, {
      started: () => this.#emit(member, { type: 'started', id }),
      progressed: (progress) => this.#emit(member, { type: 'progress', id, progress }),
      cancelled: () => this.#release(member),
      ended: (outcome, delivered) => this.#end(member, outcome, delivered),
    });
    const admit = bindContext(() => run.state === 'idle' && run.start());
    const member: Member<Id, R, P> = { id, run, superseded: false, admit };
    this.#members.add(member);
    this.#pending.set(id, member);
    if (this.#semaphore.claim(member)) run.start();
    return run;
  }

  /**
   * Cancels a run and frees its id at once. It keeps its place under the cap until it ends.
   *
   * If the id is started again meanwhile, `events` ends the old run as cancelled before the new one's first event, and
   * says no more of it. The operation that `start` returned still has the old run's true outcome.
   */
  cancel(id: Id): void {
    this.#pending.get(id)?.run.cancel();
  }

  /** Whether a run with this id is waiting or running, and has not been cancelled. */
  has(id: Id): boolean {
    return this.#pending.has(id);
  }

  /** Takes no more work, cancels all runs unless `drain` is set, and resolves when each has had its outcome. */
  close(options: CloseOptions = {}): Promise<void> {
    const drain = () => {
      if (this.#state === 'open') this.#state = 'closing';
      this.#closeIfDone();
    };
    const stop = () => {
      drain();
      // The last first, so that no run in the line is let in by the end of one before it.
      for (const { run } of [...this.#members].reverse()) run.cancel();
    };
    return close('close', options, { drain, stop, closed: this.#closed.promise });
  }

  /** @internal */
  async [ASYNC_DISPOSE](): Promise<void> {
    await this.close();
  }

  #release(member: Member<Id, R, P>): void {
    if (this.#pending.get(member.id) === member) this.#pending.delete(member.id);
  }

  #emit(member: Member<Id, R, P>, event: OperationEvent<Id, R, P>): void {
    if (member.superseded) return;
    const { id } = member;
    const earlier = this.#speakers.get(id);
    if (event.type === 'outcome') this.#speakers.delete(id);
    else this.#speakers.set(id, member);
    if (earlier && earlier !== member) {
      earlier.superseded = true;
      this.#events.next({ type: 'outcome', id, outcome: { status: 'cancelled' } });
    }
    this.#events.next(event);
  }

  #end(member: Member<Id, R, P>, outcome: Outcome<R>, delivered: boolean): boolean {
    const heard = delivered && !member.superseded && this.#events.observed;
    this.#release(member);
    if (delivered) this.#emit(member, { type: 'outcome', id: member.id, outcome });
    else this.#speakers.delete(member.id);
    this.#members.delete(member);
    this.#semaphore.leave(member);
    this.#closeIfDone();
    return heard;
  }

  #closeIfDone(): void {
    if (this.#state !== 'closing' || this.#members.size > 0) return;
    this.#state = 'closed';
    this.#events.complete();
    this.#closed.resolve();
  }
}

// The method is in the class, under a key that not every TypeScript knows.
// biome-ignore lint/correctness/noUnusedVariables: it merges with the class
export interface OperationGroup<Id, R, P> extends AsyncDisposableIfKnown {}
