import { defer, distinctUntilChanged, Observable, ReplaySubject, share, startWith, tap } from 'rxjs';
import { ASYNC_DISPOSE, type CloseOptions, close } from '../contexts/closing.js';
import { ClosedError } from '../control/closed-error.js';
import { deferred } from '../control/deferred.js';
import { aKey, type Keys } from '../polling/keys.js';
import { subjectOf } from '../polling/poll-settings.js';
import { warnIfUnheard } from '../polling/unheard.js';
import { detached, inSubscribersContext } from '../scheduling/async-context.js';
import { timelineFor } from '../scheduling/defaults.js';
import type { Cluster } from './cluster.js';
import { type ClusterJobOptions, cronWork } from './cron-work.js';
import { keyWork, type PollEachOptions } from './key-work.js';
import { leadingWork } from './leading-work.js';
import { type ClusterEntry, toEntries } from './listing.js';
import type { Replica } from './replica.js';
import { runNow, setPaused } from './steering.js';
import { type Assignment, TopicWorker } from './topic-worker.js';

/** The work that one replica offers, from its first subscription until it has closed. */
export class ReplicaCluster implements Omit<Cluster, symbol> {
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
