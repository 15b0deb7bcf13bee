import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Observable } from 'rxjs';
import { aBoolean, type Check, checkOptions, checkType, mustBe } from '../../checks/arguments.js';
import { DELIVERY_CHECKS, type DeliveryOptions, delivered } from '../../contexts/deliver-on.js';
import { type Span, toLength, toPeriod } from '../../time/span.js';
import type { FileChange } from './file-ledger.js';
import { ancestorsOf, aPath, childOf, resolvePath, toPlainPath } from './paths.js';
import { TreeWatcher } from './tree-watcher.js';

/** A change under a watched path, which `path` begins with. `ready` comes once: from then on, nothing is missed. */
export type FileEvent = EventFor<FileChange> | { readonly type: 'ready'; readonly path?: undefined };

/** One member for each change, so that `filter` can narrow by `type`. */
type EventFor<Change> = Change extends FileChange ? { readonly type: Change; readonly path: string } : never;

type Ignore = string | RegExp | ((absolutePath: string) => boolean);

/** Options of {@link fromFiles}. */
export interface FilesOptions extends DeliveryOptions {
  /** Reports a file only when it has stayed the same for this long, so that a slow write is one event. Default 0. */
  settle?: Span | undefined;
  /**
   * Paths to leave out, with all that is under them. A relative one starts from the working directory, as a watched
   * path does. A pattern or a function is given the absolute path.
   */
  ignored?: Ignore | readonly Ignore[] | undefined;
  /** Looks at files this often (`true`: every 100 ms), for network mounts, which send no notices. Default `false`. */
  polling?: boolean | Span | undefined;
  /** Whether what is already there is reported as added, ahead of `ready` unless it has yet to `settle`. Default `false`. */
  initial?: boolean | undefined;
}

/** A star is surely meant as a glob. What may be a name as well draws only a warning. */
const aPlainPath: Check = (value, name) => {
  aPath(value, name);
  if (typeof value !== 'string' || !value.includes('*') || existsSync(value)) return;
  throw new RangeError(mustBe(name, 'a path', value, 'globs are not supported: watch the directory, and filter'));
};

const CHECKS = {
  settle: toLength,
  ignored(value: unknown, name: string) {
    for (const one of [value].flat()) {
      if (typeof one === 'string') aPlainPath(one, name);
      else checkType(typeof one === 'function' || one instanceof RegExp, name, 'a path, a RegExp or a function', one);
    }
  },
  polling: (value: unknown, name: string) => typeof value === 'boolean' || toPeriod(value, name),
  initial: aBoolean,
  ...DELIVERY_CHECKS,
};

/**
 * Watches files and whole trees. A save by rename or by delete-and-write is one `change`. A path may be missing at
 * first, or go and come back. If watching fails, as when the system runs out of watches, the stream errors.
 *
 * @example
 * fromFiles('config.json', { settle: '100ms' }).pipe(switchMap(() => readFile('config.json', 'utf8')));
 */
export function fromFiles(
  paths: string | URL | readonly (string | URL)[],
  options: FilesOptions = {},
): Observable<FileEvent> {
  const list = [paths].flat();
  checkType(list.length > 0, 'fromFiles: paths', 'a path, or an array of at least one', paths);
  for (const path of list) aPlainPath(path, 'fromFiles: paths');
  const given = list.map((path) => toPlainPath(path, 'fromFiles: paths'));
  checkOptions('fromFiles', options, CHECKS);
  const { ignored = [], polling = false, initial = false } = options;
  const settle = toLength(options.settle ?? 0, 'fromFiles: settle');
  const interval = typeof polling === 'boolean' ? 100 : Math.ceil(toPeriod(polling, 'fromFiles: polling'));

  return delivered<FileEvent>('fromFiles', { ...options }, (mailbox) => {
    const roots = new Map(given.map((path) => [resolvePath(path), path]));
    const asGiven = speller(roots);
    const matchers = [ignored].flat().map(matcher);
    const isIgnored = (path: string) => matchers.some((matches) => matches(path));
    return new TreeWatcher(
      new Set(roots.keys()),
      { settle, polling: polling === false ? undefined : interval, initial, isIgnored },
      {
        emit: (type, path) => mailbox.next({ type, path: asGiven(path) }),
        ready: () => mailbox.next({ type: 'ready' }),
        fail: (error) => mailbox.error(error),
      },
    );
  });
}

/** Spells an absolute path as the caller spelled the first of the roots that hold it. */
function speller(roots: ReadonlyMap<string, string>): (path: string) => string {
  const places = new Map([...roots].map(([root, given], index) => [root, { root, given, index }]));
  return (path) => {
    const holders = [path, ...ancestorsOf(path)].flatMap((one) => places.get(one) ?? []);
    const { root, given } = holders.reduce((first, one) => (one.index < first.index ? one : first));
    if (given === root) return path;
    if (path === root) return given;

    // `join` would take out a `..` that follows a link.
    const rest = path.slice(childOf(root, '').length);
    return resolve(given) === root ? join(given, rest) : childOf(given, rest);
  };
}

function matcher(ignore: Ignore): (path: string) => boolean {
  if (typeof ignore === 'function') return ignore;
  if (ignore instanceof RegExp) return (path) => path.search(ignore) >= 0;
  const top = resolvePath(ignore);
  const inside = childOf(top, '');
  return (path) => path === top || path.startsWith(inside);
}
