import { defer, distinctUntilChanged, Observable, ReplaySubject, share, startWith, tap } from 'rxjs';
import { aCount, aFunction, aScheduler, checkedLater, checkOptions, mustBe } from '../checks/arguments.js';
import { warnOnce } from '../checks/warning.js';
import { ASYNC_DISPOSE, type AsyncDisposableIfKnown, type CloseOptions, close } from '../contexts/closing.js';
import { ClosedError } from '../control/closed-error.js';
import { deferred } from '../control/deferred.js';
import type { CronJobEvent, CronWork } from '../polling/cron-job.js';
import { aKey, type KeyEvent, type KeyProbe, type Keys } from '../polling/keys.js';
import { subjectOf } from '../polling/poll-settings.js';
import { SharedLimiter } from '../polling/shared-limiter.js';
import { warnIfUnheard } from '../polling/unheard.js';
import { bindContext, detached, inSubscribersContext } from '../scheduling/async-context.js';
import { type SchedulerOption, timelineFor } from '../scheduling/defaults.js';
import { type ErrorHandler, reportError } from '../scheduling/report-error.js';
import { type Span, toLength } from '../time/span.js';
import { type ClusterJobOptions, cronWork } from './cron-work.js';
import { EmbeddedBackend } from './embedded.js';
import { keyWork, type PollEachOptions } from './key-work.js';
import { leadingWork } from './leading-work.js';
import { type ClusterEntry, toEntries } from './listing.js';
import { readAddress } from './redis/address.js';
import { RedisBackend } from './redis/redis-backend.js';
import type { Replica } from './replica.js';
import { runNow, setPaused } from './steering.js';
import { type Assignment, TopicWorker } from './topic-worker.js';

/** Options of {@link createCluster}. `scheduler` starts the calls and delivers; the default is `coarseScheduler`. */
export interface ClusterOptions extends SchedulerOption {
  /** `redis://` or `rediss://`, which needs the packages `bullmq` and `ioredis`. With no `url` and no `connection`, all stays in this object. */
  url?: string | URL | undefined;
  /**
   * ioredis's options, such as `tls` or `sentinels`, which add to a `url` if there is one. Or a function that makes a new
   * ioredis `Redis` or `Cluster` each time, which is then the cluster's to close. Reconnecting is the cluster's job, so
   * options about that are overridden.
   */
  connection?: object | (() => object) | undefined;
  /** Replicas with one `url` and `name` work together. Default `'tickwork'`. */
  name?: string | undefined;
  /** How long a replica may be silent before its calls are taken from it. Default 15 s. */
  lease?: Span | undefined;
  /** The most calls at once on this replica. Default 100. */
  concurrency?: number | undefined;
  /** Hears each `ClusterError` that the cluster rides out. By default those are warnings of the process. */
  onError?: ErrorHandler | undefined;
}

/**
 * One replica's view of a cluster. Subscribing offers this replica for the work, and the stream tells of the calls that
 * ran here. Unsubscribing aborts those and withdraws this replica alone. Made by {@link createCluster}.
 */
export interface Cluster extends AsyncDisposableIfKnown {
  /** `cronJob`, with each run on one replica and no overlap among them. After a crash a run is repeated, with its `at`. */
  cronJob<T, Previous = T>(
    name: string,
    pattern: string,
    work: CronWork<T, Previous>,
    options?: ClusterJobOptions,
  ): Observable<CronJobEvent<T>>;
  /** A poller for each key, with one call at a time anywhere. `until`, or a failure for good, ends only that key. */
  pollEach<T, Previous = T>(
    name: string,
    keys: Keys,
    probe: KeyProbe<T, Previous>,
    options: PollEachOptions<T>,
  ): Observable<KeyEvent<T>>;
  /** Whether this replica is the one that leads: the present state at once, then each change. */
  leading(name: string): Observable<boolean>;
  /** What is registered, by any replica: its next run and last outcome, and whether it is running or paused. */
  list(): Promise<ClusterEntry[]>;
  /**
   * Has a job run, or one key or every key of a poller called, without waiting for its time. A running call ends first,
   * a hold-off is kept, and a key that has ended starts again. Resolves when the request is stored.
   */
  runNow(name: string, key?: string): Promise<void>;
  /** Has no replica start a call of this job or poller until `resume`, through restarts too. Running calls finish. */
  pause(name: string): Promise<void>;
  /** Ends a pause. Runs that fell due in it follow `missed`, as if every replica had been down. */
  resume(name: string): Promise<void>;
  /** Deletes all that is stored under a name. Its streams complete, on every replica. */
  remove(name: string): Promise<void>;
  /** Hands this replica's work over at once, and completes its streams. With `drain`, running calls finish first. */
  close(options?: CloseOptions): Promise<void>;
}

/** A lease is renewed four times in its length, and each time takes a round trip. In ms. */
const SHORTEST_LEASE = 100;

/**
 * Runs jobs and pollers once among many replicas, through BullMQ on Redis. It connects only while it has work.
 *
 * @example
 * const cluster = createCluster({ url: process.env.REDIS_URL });
 * cluster.cronJob('invoices', '0 6 * * *', ({ at }) => sendInvoices(at), { zone: 'UTC' }).subscribe(log);
 */
export function createCluster(options: ClusterOptions = {}): Cluster {
  if (typeof options === 'string' || options instanceof URL) {
    // The usual message would quote the password.
    throw new TypeError('createCluster: options must be an object like { url }; got a URL or text');
  }
  checkOptions('createCluster', options, {
    url: checkedLater,
    connection: checkedLater,
    name: aKey,
    lease: checkedLater,
    concurrency: aCount(1),
    scheduler: aScheduler,
    onError: aFunction,
  });
  const { url, connection, name = 'tickwork', concurrency = 100, scheduler, onError = warn } = options;
  const lease = Math.round(toLength(options.lease ?? 15_000, 'createCluster: lease'));
  if (lease < SHORTEST_LEASE) {
    throw new RangeError(mustBe('createCluster: lease', `at least ${SHORTEST_LEASE} ms`, options.lease));
  }
  const report = bindContext((error: unknown) => reportError(error, onError));

  const address = readAddress(url, connection);
  if (!address && 'url' in options && globalThis.process?.env.NODE_ENV === 'production') {
    warnOnce('createCluster: url is undefined, so this cluster is embedded, and every replica will make every run');
  }

  const backend = address
    ? new RedisBackend({ address, name, lease, concurrency, report })
    : new EmbeddedBackend(scheduler);
  const now = () => timelineFor(scheduler).clock.wall() + backend.offset;
  const limiter = new SharedLimiter(concurrency, undefined, () => timelineFor(scheduler));
  return new ReplicaCluster({ backend, scheduler, limiter, now }) as Omit<Cluster, symbol> as Cluster;
}

function warn(error: unknown): void {
  process.emitWarning(error as Error);
}

class ReplicaCluster implements Omit<Cluster, symbol> {
  #state: 'open' | 'closing' = 'open';
  readonly #replica: Replica;
  readonly #workers = new Set<Pick<TopicWorker<never>, 'name' | 'drain' | 'abort'>>();
  /** A replica leads as a whole, so those who ask about one name share one worker. */
  readonly #leaderships = new Map<string, Observable<boolean>>();
  readonly #closed = deferred<void>();

  constructor(replica: Replica) {
    this.#replica = replica;
  }

  cronJob<T>(name: string, pattern: string, work: unknown, options: ClusterJobOptions = {}) {
    const events = this.#serve(cronWork<T>(this.#replica, name, pattern, work, options));
    return warnIfUnheard(events, `${subjectOf('cluster.cronJob', name)}: a run`);
  }

  pollEach<T>(name: string, keys: Keys, probe: unknown, options: PollEachOptions<T>) {
    const events = this.#serve(keyWork(this.#replica, name, keys, probe, options));
    return warnIfUnheard(events, `${subjectOf('cluster.pollEach', name)}: a key`);
  }

  leading(name: string): Observable<boolean> {
    aKey(name, 'cluster.leading: name');
    return inSubscribersContext(defer(() => this.#leaderships.get(name) ?? this.#stand(name)));
  }

  async list(): Promise<ClusterEntry[]> {
    this.#checkOpen();
    return toEntries(await this.#replica.backend.list());
  }

  async runNow(name: string, key?: string): Promise<void> {
    aKey(name, 'cluster.runNow: name');
    if (key !== undefined) aKey(key, 'cluster.runNow: key');
    this.#checkOpen();
    await runNow(this.#replica.backend, name, key);
  }

  pause(name: string): Promise<void> {
    return this.#setPaused('cluster.pause', name, true);
  }

  resume(name: string): Promise<void> {
    return this.#setPaused('cluster.resume', name, false);
  }

  remove(name: string): Promise<void> {
    aKey(name, 'cluster.remove: name');
    if (this.#state !== 'open') return Promise.reject(closedError());
    // The back end does not know of one that still waits for its first keys.
    const workers = [...this.#workers].filter((worker) => worker.name === name);
    return this.#replica.backend.remove(name).then(() => {
      for (const worker of workers) worker.abort();
    });
  }

  close(options: CloseOptions = {}): Promise<void> {
    const leave = (how: 'drain' | 'abort') => {
      this.#state = 'closing';
      for (const worker of [...this.#workers]) worker[how]();
      this.#closeIfDone();
    };
    const closable = { drain: () => leave('drain'), stop: () => leave('abort'), closed: this.#closed.promise };
    return close('close', options, closable);
  }

  /** @internal */
  async [ASYNC_DISPOSE](): Promise<void> {
    await this.close();
  }

  #serve<Out>(work: Assignment<Out>): Observable<Out> {
    return new Observable((subscriber) => {
      this.#checkOpen();
      const confined = timelineFor(this.#replica.scheduler).confine(subscriber);
      const worker: TopicWorker<Out> = new TopicWorker(work, this.#replica, confined, () => {
        this.#workers.delete(worker);
        this.#closeIfDone();
      });
      this.#workers.add(worker);
      subscriber.add(() => worker.abort());
      worker.start();
    });
  }

  async #setPaused(owner: string, name: string, paused: boolean): Promise<void> {
    aKey(name, `${owner}: name`);
    this.#checkOpen();
    await setPaused(this.#replica.backend, owner, name, paused);
  }

  #stand(name: string): Observable<boolean> {
    const forget = () => this.#leaderships.delete(name);
    // Forgotten before the end is heard, since a listener may ask again at once.
    const states = this.#serve(leadingWork(name)).pipe(
      startWith(false),
      distinctUntilChanged(),
      tap({ error: forget, complete: forget, unsubscribe: forget }),
    );
    const unowned = new Observable<boolean>((subscriber) => {
      detached(() => states.subscribe(subscriber));
    });
    const shared = unowned.pipe(share({ connector: () => new ReplaySubject(1) }));
    this.#leaderships.set(name, shared);
    return shared;
  }

  #checkOpen(): void {
    if (this.#state !== 'open') throw closedError();
  }

  #closeIfDone(): void {
    if (this.#state === 'open' || this.#workers.size > 0) return;
    this.#replica.backend.close();
    this.#closed.resolve();
  }
}

function closedError(): ClosedError {
  return new ClosedError('The cluster is closed');
}
