import { isObservable, map, type Observable, of } from 'rxjs';
import { aFunction, checkType } from '../checks/arguments.js';
import type { PollEvent } from '../polling/core/poll-event.js';
import type { PollOptions } from '../polling/poll-options.js';
import { LATER_CHECKS, POLL_CHECKS, readPollOptions } from '../polling/poll-settings.js';
import type { Probe, ProbeContext } from '../polling/probe-call.js';
import { parseSpan } from '../time/span.js';
import { PollingTurns } from './polling-turns.js';
import { aName, checkSharedOptions, type LocalOption, type Replica } from './replica.js';
import type { Assignment } from './shift.js';

/** Options of {@link Cluster.pollEach}: those of `poll` that can hold across replicas. They apply to each key. */
export type PollEachOptions<T> = Omit<PollOptions<T>, LocalOption>;

/** The keys to poll, or each whole new set of them. */
export type Keys = Iterable<string> | Observable<Iterable<string>>;

/** What a probe is told about its call. `index` and `previous` are the key's own. */
export interface KeyProbeContext<T = unknown> extends ProbeContext<T> {
  readonly key: string;
}

/** One look at one key. */
export type KeyProbe<T, Previous = T> = (context: KeyProbeContext<Previous>) => Observable<T> | PromiseLike<T> | T;

/** One step of one key's poller. */
export type KeyEvent<T> = PollEvent<T> & { readonly key: string };

const OWNER = 'cluster.pollEach';

export function keyWork<T>(
  replica: Replica,
  name: string,
  keys: Keys,
  probe: unknown,
  options: PollEachOptions<T>,
): Assignment<KeyEvent<T>> {
  aName(name, `${OWNER}: name`);
  const sets = isObservable(keys) ? keys.pipe(map(toKeySet)) : of(toKeySet(keys));
  aFunction(probe, `${OWNER}: probe`);
  checkSharedOptions(OWNER, options, { ...POLL_CHECKS, ...LATER_CHECKS });
  const settings = readPollOptions(OWNER, { ...options, name: name || undefined } as PollOptions<unknown>);
  const { every, pace = 'rate' } = options;
  const definition = `${pace} ${typeof every === 'function' ? 'computed' : parseSpan(every)}`;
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

function toKeySet(keys: unknown): ReadonlySet<string> {
  const isList = typeof keys === 'object' && Symbol.iterator in Object(keys);
  checkType(isList, `${OWNER}: keys`, 'an array or a set of strings, or an Observable of those', keys);
  const set = new Set(keys as Iterable<string>);
  for (const key of set) aName(key, `${OWNER}: each key`);
  return set;
}
