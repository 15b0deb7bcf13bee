import type { Redis, Cluster as RedisCluster, RedisOptions } from 'ioredis';
import { ClusterError } from '../cluster-error.js';
import type { Address } from './address.js';

export type IoRedis = { Redis: typeof Redis };

export type Client = Redis | RedisCluster;

/**
 * A client that has yet to connect, and never reconnects: when it breaks, every command on it fails at once.
 *
 * @param patience How long, in ms, Redis may be silent.
 */
export function makeClient(ioredis: IoRedis, { source }: Address, patience: number): Client {
  const limits = {
    connectTimeout: patience,
    socketTimeout: patience,
    disconnectTimeout: 100,
    // The check asks for `INFO`, which managed services may forbid.
    enableReadyCheck: false,
  };
  const once: RedisOptions = {
    ...limits,
    lazyConnect: true,
    enableOfflineQueue: true,
    retryStrategy: null,
    sentinelRetryStrategy: () => null,
    maxRetriesPerRequest: null,
    // After a failover, the address leads to the new primary only on a new connection.
    failoverDetector: true,
    reconnectOnError: ({ message }) => message.startsWith('READONLY'),
  };
  if (typeof source !== 'function') return new ioredis.Redis({ ...source, ...once });

  const model = takeModel(source());
  if (!isCluster(model)) return model.duplicate(once);

  const redisOptions = { ...model.options.redisOptions, ...limits };
  const options = { lazyConnect: true, enableOfflineQueue: true, clusterRetryStrategy: () => null, redisOptions };
  const cluster = model.duplicate([], options);
  // It would go on to another node, and hide the failover.
  return cluster.on('node error', (error) => cluster.emit('error', error) && cluster.disconnect());
}

export function isCluster(client: Client): client is RedisCluster {
  return client.isCluster;
}

export function passwordsOf(client: Client): string[] {
  const options: RedisOptions = (isCluster(client) ? client.options.redisOptions : client.options) ?? {};
  return [options.password, options.sentinelPassword].filter((password): password is string => Boolean(password));
}

/** The user's client serves only for its settings. */
function takeModel(made: unknown): Client {
  if (typeof Object(made).duplicate !== 'function' || typeof Object(made).defineCommand !== 'function') {
    throw new ClusterError('ERR_CLUSTER_SETUP', 'createCluster: connection must return an ioredis Redis or Cluster');
  }

  const model = made as Client;
  model.on('error', () => {});
  model.disconnect();
  return model;
}
