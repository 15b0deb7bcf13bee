import { type Observable, ReplaySubject, type Subscriber, Subscription } from 'rxjs';
import { captureContext, inSubscribersContext } from '../scheduling/async-context.js';
import type { Lease, Offer, Offering, Topic } from './backend.js';
import { checkFormat, type DutyRecord } from './record.js';
import type { Replica } from './replica.js';

/** What one call of `cronJob`, `pollEach` or `leading` asks for. */
export interface Assignment<Out> extends Topic {
  readonly definition: string;
  readonly keys: Observable<ReadonlySet<string>>;
  readonly stop: Observable<unknown> | undefined;
  firstRecord(now: number): DutyRecord;
  /**
   * Does one turn of a duty, and gives the lease back however that ends. Once `stop` emits, it starts nothing more.
   * Unsubscribing aborts it.
   */
  serve(lease: Lease, record: DutyRecord, stop: Observable<unknown>): Observable<Out>;
}

/** Leaves a duty as it is, for a replica that wants it. The longer none has, the less often it is offered round. */
export function passOn(lease: Lease, now: number): void {
  const overdue = now - (Object(lease.record).next ?? now);
  lease.giveBack(lease.record, now + Math.min(Math.max(overdue / 10, 200) || 200, 5000), lease.begun);
}

/** One subscription: this replica's offer to do some work, and the turns that it is given. */
export class Shift<Out> implements Offer {
  readonly kind;
  readonly name;
  readonly definition;
  keys: ReadonlySet<string> = new Set();
  #phase: 'open' | 'leaving' = 'open';
  #offering: Offering | undefined;
  readonly #turns = new Map<Lease, Subscription>();
  readonly #stop = new ReplaySubject<void>(1);
  readonly #inputs = new Subscription();
  readonly #context = captureContext();

  /** `onEnd` is called once nothing is held any more. */
  constructor(
    private readonly work: Assignment<Out>,
    private readonly replica: Replica,
    private readonly subscriber: Pick<Subscriber<Out>, 'next' | 'error' | 'complete'>,
    private readonly onEnd: () => void,
  ) {
    this.kind = work.kind;
    this.name = work.name;
    this.definition = work.definition;
  }

  start(): void {
    const { keys, stop } = this.work;
    const error = (cause: unknown) => this.failed(cause);
    this.#inputs.add(stop && inSubscribersContext(stop).subscribe({ next: () => this.drain(), error }));
    if (this.#phase !== 'open') return;
    this.#inputs.add(inSubscribersContext(keys).subscribe({ next: (all) => this.#setKeys(all), error }));
  }

  /** Starts no more calls, and completes when the running ones have ended and been stored. */
  drain(): void {
    if (this.#phase !== 'open') return;
    this.#phase = 'leaving';
    this.#inputs.unsubscribe();
    this.#stop.next();
    const done = () => {
      this.#context.runInAsyncScope(() => this.subscriber.complete());
      this.onEnd();
    };
    if (this.#offering) this.#offering.withdraw(done);
    else done();
  }

  abort(): void {
    this.drain();
    for (const turn of this.#turns.values()) turn.unsubscribe();
  }

  firstRecord(): DutyRecord {
    return this.work.firstRecord(this.replica.now());
  }

  claimed(lease: Lease): void {
    this.#context.runInAsyncScope(this.#serve, this, lease);
  }

  removed(): void {
    this.abort();
  }

  failed(error: unknown): void {
    this.#context.runInAsyncScope(() => this.subscriber.error(error));
    this.abort();
  }

  #setKeys(keys: ReadonlySet<string>): void {
    if (this.#phase !== 'open') return;
    this.keys = keys;
    if (this.#offering) this.#offering.keysChanged();
    else this.#offering = this.replica.backend.take(this);
    for (const [{ key }, turn] of this.#turns) if (!keys.has(key)) turn.unsubscribe();
  }

  #serve(lease: Lease): void {
    let record: DutyRecord;
    try {
      record = checkFormat(lease.record, this.name);
    } catch (error) {
      passOn(lease, this.replica.now());
      this.failed(error);
      return;
    }
    if (this.#phase !== 'open') {
      lease.giveBack(record, record.next ?? Infinity, lease.begun);
    } else if (!this.keys.has(lease.key)) {
      passOn(lease, this.replica.now());
    } else {
      this.#takeTurn(lease, record);
    }
  }

  #takeTurn(lease: Lease, record: DutyRecord): void {
    const turn = new Subscription(() => this.#turns.delete(lease));
    const observer = { next: (out: Out) => this.subscriber.next(out), error: (error: unknown) => this.failed(error) };
    this.#turns.set(lease, turn);
    const serving = this.work.serve(lease, record, this.#stop).subscribe(observer);
    serving.add(turn);
    turn.add(serving);
  }
}
