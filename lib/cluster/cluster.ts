import type { Observable } from 'rxjs';
import type { AsyncDisposableIfKnown, CloseOptions } from '../contexts/closing.js';
import type { CronJobEvent, CronWork } from '../polling/cron-job.js';
import type { KeyEvent, KeyProbe, Keys } from '../polling/keys.js';
import type { ClusterJobOptions } from './cron-work.js';
import type { PollEachOptions } from './key-work.js';
import type { ClusterEntry } from './listing.js';

/**
 * One replica's view of a cluster. Subscribing offers this replica for the work, and the stream tells of the calls that
 * ran here. Unsubscribing aborts those and withdraws this replica alone. Made by {@link createCluster}.
 */
export interface Cluster extends AsyncDisposableIfKnown {
  /**
   * `cronJob`, with each run on one replica and no overlap among them. After a crash a run is repeated, with its `at`.
   */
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
