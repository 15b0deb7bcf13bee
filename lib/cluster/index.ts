/**
 * Jobs and pollers across replicas.
 *
 * @module tickwork/cluster
 */

export type { KeyEvent, KeyProbe, KeyProbeContext, Keys } from '../polling/keys.js';
export type { Cluster } from './cluster.js';
export { ClusterError, type ClusterErrorCode } from './cluster-error.js';
export { type ClusterOptions, createCluster } from './create-cluster.js';
export type { ClusterJobOptions } from './cron-work.js';
export type { PollEachOptions } from './key-work.js';
export type { ClusterEntry, KeyEntry } from './listing.js';
export type { LastOutcome } from './record.js';
