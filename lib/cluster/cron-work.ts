import { of } from 'rxjs';
import { aFunction, checkType } from '../checks/arguments.js';
import { type CronJobEvent, type CronJobOptions, cronJobChecks, readCronJob } from '../polling/cron-job.js';
import { aKey } from '../polling/keys.js';
import type { Probe } from '../polling/probe-call.js';
import { ONLY_KEY } from './backend.js';
import { PollingTurns } from './polling-turns.js';
import { checkSharedOptions, type LocalOption, type Replica } from './replica.js';
import type { Assignment } from './topic-worker.js';

/** Options of {@link Cluster.cronJob}: those of `cronJob` that can hold across replicas. */
export type ClusterJobOptions = Omit<CronJobOptions, LocalOption>;

export function cronWork<T>(
  replica: Replica,
  name: string,
  pattern: string,
  work: unknown,
  options: ClusterJobOptions,
): Assignment<CronJobEvent<T>> {
  const owner = 'cluster.cronJob';
  aKey(name, `${owner}: name`);
  checkType(typeof pattern === 'string', `${owner}: pattern`, 'a string, after the name', pattern);
  aFunction(work, `${owner}: work`);
  checkSharedOptions(owner, options, cronJobChecks());
  // A cluster's names may be empty, and `H` still needs something to hash.
  const { settings, timetable } = readCronJob(owner, pattern, { ...options, name: name || '(empty)' });
  const definition = timetable.schedule.identity;
  const turns = new PollingTurns(work as Probe<unknown>, { ...settings, name }, definition, replica);
  return {
    kind: 'cronJob',
    name,
    definition,
    keys: of(new Set([ONLY_KEY])),
    stop: settings.stop,
    firstRecord: (now) => turns.firstRecord(now),
    serve: (lease, record, stop) => turns.serve(lease, record, stop),
  };
}
