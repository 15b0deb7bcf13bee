import { aCount, aFunction, aScheduler, checkedLater, checkOptions, mustBe } from '../checks/arguments.js';
import { warnOnce } from '../checks/warning.js';
import { aKey } from '../polling/keys.js';
import { SharedLimiter } from '../polling/shared-limiter.js';
import { bindContext } from '../scheduling/async-context.js';
import { type SchedulerOption, timelineFor } from '../scheduling/defaults.js';
import { type ErrorHandler, reportError } from '../scheduling/report-error.js';
import { type Span, toLength } from '../time/span.js';
import type { Cluster } from './cluster.js';
import { EmbeddedBackend } from './embedded.js';
import { readAddress } from './redis/address.js';
import { RedisBackend } from './redis/redis-backend.js';
import { ReplicaCluster } from './replica-cluster.js';

/** Options of {@link createCluster}. `scheduler` starts the calls and delivers; the default is `coarseScheduler`. */
export interface ClusterOptions extends SchedulerOption {
  /**
   * `redis://` or `rediss://`, which needs the packages `bullmq` and `ioredis`. With no `url` and no `connection`, all
   * stays in this object.
   */
  url?: string | URL | undefined;
  /**
   * ioredis's options, such as `tls` or `sentinels`, which add to a `url` if there is one. Or a function that makes a
   * new ioredis `Redis` or `Cluster` each time, which is then the cluster's to close. Reconnecting is the cluster's
   * job, so options about that are overridden.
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
