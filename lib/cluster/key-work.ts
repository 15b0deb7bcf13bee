import { aFunction } from '../checks/arguments.js';
import { aKey, type KeyEvent, type Keys, readKeys } from '../polling/keys.js';
import type { PollOptions } from '../polling/poll-options.js';
import { LATER_CHECKS, POLL_CHECKS, readPollOptions } from '../polling/poll-settings.js';
import type { Probe } from '../polling/probe-call.js';
import { parseSpan } from '../time/span.js';
import { PollingTurns } from './polling-turns.js';
import { checkSharedOptions, type LocalOption, type Replica } from './replica.js';
import type { Assignment } from './topic-worker.js';

/** Options of {@link Cluster.pollEach}: those of `poll` that can hold across replicas. They apply to each key. */
export type PollEachOptions<T> = Omit<PollOptions<T>, LocalOption>;

const OWNER = 'cluster.pollEach';

export function keyWork<T>(
  replica: Replica,
  name: string,
  keys: Keys,
  probe: unknown,
  options: PollEachOptions<T>,
): Assignment<KeyEvent<T>> {
  aKey(name, `${OWNER}: name`);
  const sets = readKeys(OWNER, keys);
  aFunction(probe, `${OWNER}: probe`);
  checkSharedOptions(OWNER, options, { ...POLL_CHECKS, ...LATER_CHECKS });
  const settings = readPollOptions(OWNER, { ...options, name: name || undefined } as PollOptions<unknown>);
  const { every, pace = 'rate', align } = options;
  const definition = `${align ? 'aligned' : pace} ${typeof every === 'function' ? 'computed' : parseSpan(every)}`;
  const turns = new PollingTurns(probe as Probe<unknown>, { ...settings, name }, definition, replica);
  return {
    kind: 'pollEach',
    name,
    definition,
    keys: sets,
    stop: settings.stop,
    firstRecord: (now) => turns.firstRecord(now),
    serve: (lease, record, stop) => turns.serve(lease, record, stop, () => ({ key: lease.key })),
  };
}
