import type { SchedulerLike } from 'rxjs';
import { checkOptions, mustBe } from '../checks/arguments.js';
import type { SharedLimiter } from '../polling/shared-limiter.js';
import type { Backend } from './backend.js';

/** What all the work of one cluster object shares. */
export interface Replica {
  readonly backend: Backend;
  readonly scheduler: SchedulerLike | undefined;
  readonly limiter: SharedLimiter;
  /** The time on the back end's clock. */
  now(): number;
}

/** The options of a poller or job that cannot hold across replicas, and what to do instead. */
const LOCAL_OPTIONS = {
  limiter: "use createCluster's concurrency, which caps the calls of each replica",
  enabled: 'subscribe while this replica is to take part, and unsubscribe when it is not',
  refresh: 'the replica that hears it may not be the one that makes the next call',
  scheduler: 'give it to createCluster',
  name: 'the first argument is the name',
  since: 'a cluster remembers the last run by itself',
};

export type LocalOption = keyof typeof LOCAL_OPTIONS;

/** `checkOptions` for what is left of these checks without the local options, which are refused with the reason. */
export function checkSharedOptions(owner: string, options: object, checks: Parameters<typeof checkOptions>[2]): void {
  for (const [option, advice] of Object.entries(LOCAL_OPTIONS)) {
    const value = Object(options)[option];
    if (value !== undefined) throw new TypeError(mustBe(`${owner}: ${option}`, 'left out in a cluster', value, advice));
  }
  checkOptions(owner, options, Object.fromEntries(Object.entries(checks).filter(([key]) => !(key in LOCAL_OPTIONS))));
}
