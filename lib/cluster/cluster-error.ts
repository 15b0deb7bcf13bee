/**
 * - `ERR_CLUSTER_REDIS`: Redis cannot be reached, refused a command, or has lost data. The cluster keeps trying.
 * - `ERR_CLUSTER_LEASE_LOST`: this replica could not renew its claim on a call, which is aborted.
 * - `ERR_CLUSTER_CALL_LOST`: a call has lost its replica several times in a row, and counts as failed.
 * - `ERR_CLUSTER_VALUE`: a value cannot be stored.
 * - `ERR_CLUSTER_VERSION`: what is stored is in a format that this release does not know.
 * - `ERR_CLUSTER_SETUP`: a package is missing or of the wrong version, Redis may evict keys, another program adds jobs
 *   to the cluster's queues, or this host's clock is off.
 * - `ERR_CLUSTER_UNKNOWN`: no job or poller has that name, or that key.
 * - `ERR_CLUSTER_PAUSED`: `runNow` was asked of something that is paused.
 */
export type ClusterErrorCode =
  | 'ERR_CLUSTER_REDIS'
  | 'ERR_CLUSTER_LEASE_LOST'
  | 'ERR_CLUSTER_VALUE'
  | 'ERR_CLUSTER_VERSION'
  | 'ERR_CLUSTER_SETUP'
  | 'ERR_CLUSTER_CALL_LOST'
  | 'ERR_CLUSTER_UNKNOWN'
  | 'ERR_CLUSTER_PAUSED';

/** Something went wrong in a cluster. It has no `cause`, since the errors of Redis's client can quote the password. */
export class ClusterError extends Error {
  override readonly name = 'ClusterError';

  constructor(
    readonly code: ClusterErrorCode,
    message: string,
  ) {
    super(message);
  }
}
