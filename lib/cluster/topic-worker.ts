import { type Observable, ReplaySubject, type Subscriber, Subscription } from 'rxjs';
import { captureContext, inSubscribersContext } from '../scheduling/async-context.js';
import type { Lease, Registration, Topic, Worker } from './backend.js';
import { checkFormat, type JobRecord } from './record.js';
import type { Replica } from './replica.js';

/** What one call of `cronJob`, `pollEach` or `leading` asks for. */
export interface Assignment<Out> extends Topic {
  readonly definition: string;
  readonly keys: Observable<ReadonlySet<string>>;
  readonly stop: Observable<unknown> | undefined;
  firstRecord(now: number): JobRecord;
  /**
   * Does one turn of a job, and gives the lease back however that ends. Once `stop` emits, it starts nothing more.
   * Unsubscribing aborts it.
   */
  serve(lease: Lease, record: JobRecord, stop: Observable<unknown>): Observable<Out>;
}

/** Leaves a job as it is, for a replica that wants it. The longer none has, the less often it is offered round. */
export function passOn(lease: Lease, now: number): void {
  const overdue = now - (Object(lease.record).next ?? now);
  lease.giveBack(lease.record, now + Math.min(Math.max(overdue / 10, 200) || 200, 5000), lease.unfinished);
}

/** One subscription: the work that it stands ready for, and the turns that it is given. */
export class TopicWorker<Out> implements Worker {
  readonly kind;
  readonly name;
  readonly definition;
  keys: ReadonlySet<string> = new Set();
  #phase: 'open' | 'leaving' = 'open';
  #registration: Registration | undefined;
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
    if (this.#registration) this.#registration.withdraw(done);
    else done();
  }

  abort(): void {
    this.drain();
    for (const turn of this.#turns.values()) turn.unsubscribe();
  }

  firstRecord(): JobRecord {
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
    if (this.#registration) this.#registration.keysChanged();
    else this.#registration = this.replica.backend.register(this);
    for (const [{ key }, turn] of this.#turns) if (!keys.has(key)) turn.unsubscribe();
  }

  #serve(lease: Lease): void {
    let record: JobRecord;
    try {
      record = checkFormat(lease.record, this.name);
    } catch (error) {
      passOn(lease, this.replica.now());
      this.failed(error);
      return;
    }
    if (this.#phase !== 'open') {
      lease.giveBack(record, record.next ?? Infinity, lease.unfinished);
    } else if (!this.keys.has(lease.key)) {
      passOn(lease, this.replica.now());
    } else {
      this.#takeTurn(lease, record);
    }
  }

  #takeTurn(lease: Lease, record: JobRecord): void {
    const turn = new Subscription(() => this.#turns.delete(lease));
    const observer = { next: (out: Out) => this.subscriber.next(out), error: (error: unknown) => this.failed(error) };
    this.#turns.set(lease, turn);
    const serving = this.work.serve(lease, record, this.#stop).subscribe(observer);
    serving.add(turn);
    turn.add(serving);
  }
}
