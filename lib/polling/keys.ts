// What `pollEach` is alike in, in one process and in a cluster.
import { map, type Observable, of } from 'rxjs';
import { checkType, mustBe } from '../checks/arguments.js';
import { adopted, isAnyObservable } from '../scheduling/any-observable.js';
import type { PollInput } from './core/messages.js';
import type { PollEvent } from './core/poll-event.js';
import type { ProbeContext } from './probe-call.js';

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

/** In a cluster, names and keys become part of Redis's keys, and of every command about them. */
const LONGEST_TEXT = 1024;

export function aKey(value: unknown, name: string): void {
  checkType(typeof value === 'string', name, 'a string', value);
  if ((value as string).length > LONGEST_TEXT) {
    throw new RangeError(mustBe(name, `at most ${LONGEST_TEXT} characters long`, value));
  }
}

/** A list is checked at once, and each of an Observable's when it comes. */
export function readKeys(owner: string, keys: Keys): Observable<ReadonlySet<string>> {
  const eachKey = `${owner}: each key`;
  const toSet = (list: unknown) => {
    const isList = typeof list === 'object' && Symbol.iterator in Object(list);
    checkType(isList, `${owner}: keys`, 'an array or a set of strings, or an Observable of those', list);

    const set = new Set(list as Iterable<string>);
    for (const key of set) aKey(key, eachKey);
    return set;
  };

  return isAnyObservable(keys) ? adopted(keys).pipe(map(toSet)) : of(toSet(keys));
}

/** A throw from an option fails its own key, and nothing else. */
export function faultAsFailure<T>(input: PollInput<T>): PollInput<T> {
  return input.type === 'fault' ? { type: 'failure', error: input.error, isFinal: true } : input;
}
