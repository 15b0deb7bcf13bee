import { shortened, show } from '../checks/arguments.js';
import { ClusterError } from './cluster-error.js';
import type { StoredState } from './stored-state.js';

/** The version of everything that a cluster stores. `StoredState` is part of that format. */
export const FORMAT = 1;

/** How the latest call of a job or key ended. `time` is in epoch ms, and `error` is the failure's message. */
export type LastOutcome =
  | { readonly status: 'success'; readonly time: number }
  | { readonly status: 'failure'; readonly time: number; readonly error: string };

export type Failure = Extract<LastOutcome, { status: 'failure' }>;

/** All that is stored of one job. */
export interface JobRecord {
  readonly version: typeof FORMAT;
  /** The definition that the state's deadlines come from, and since when. */
  readonly definition: string;
  readonly definedAt: number;
  /** When the job is next due, or `null` for never. */
  readonly next: number | null;
  readonly last: LastOutcome | null;
  /** The latest failure before `last`. */
  readonly failure?: Failure | undefined;
  /** A leadership has none. */
  readonly state: StoredState | null;
}

/** Throws unless what was stored for this name is in the format of this release. */
export function checkFormat<T = JobRecord>(stored: unknown, name: string): T {
  const { version } = Object(stored);
  if (version === FORMAT) return stored as T;
  throw new ClusterError(
    'ERR_CLUSTER_VERSION',
    `${show(name)} is stored in format ${show(version)}, and this release of tickwork knows format ${FORMAT}. ` +
      'It was left as it is. Upgrade tickwork on this replica.',
  );
}

export function lastFailure({ last, failure }: JobRecord): Failure | undefined {
  return last?.status === 'failure' ? last : failure;
}

export function failureAt(time: number, error: unknown): LastOutcome {
  const { message } = Object(error);
  return { status: 'failure', time, error: typeof message === 'string' ? shortened(message, 500) : show(error) };
}
