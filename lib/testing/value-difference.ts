import { TimeoutError } from 'rxjs';
import { hasMethods, show } from '../checks/arguments.js';
import { sameValue } from '../equality/same-value.js';
import { isError, type Shape, shapeOf } from '../equality/shape.js';
import { nodeModule } from '../time/host.js';

/** How many characters of a long string, or of a long path, are shown on each side of what matters. */
const EXCERPT = 40;

/** Two parts to look at, and the way to them from the whole values. */
type Place = readonly [actual: unknown, expected: unknown, path: string];

const isMatcher = (value: unknown): value is { asymmetricMatch(actual: unknown): unknown } =>
  hasMethods(value, 'asymmetricMatch');

/** `sameValue`, where a runner's matcher such as `expect.any(Number)` may stand anywhere in the expected value. */
export function matches(actual: unknown, expected: unknown): boolean {
  return sameValue(actual, expected, (one, other) => {
    if (isMatcher(other)) return !!other.asymmetricMatch(one);
    return isBareTimeout(other) && one instanceof TimeoutError ? one.message === other.message : undefined;
  });
}

/** RxJS's `new TimeoutError()` is how tests expect any timeout, though `timeout` always adds an `info`. */
function isBareTimeout(value: unknown): value is TimeoutError {
  return value instanceof TimeoutError && value.info === null;
}

/** A value on one line. What is deep or long is left out. */
export function inspect(value: unknown): string {
  if (isError(value)) return `${value.name}: ${value.message}`;
  return (
    nodeModule<typeof import('node:util')>('util')?.inspect(value, { depth: 4, breakLength: Infinity }) ?? show(value)
  );
}

/** Says where two values that do not match differ, since printing them whole may not show it. */
export function explainMismatch(actual: unknown, expected: unknown): string | undefined {
  const seen = new Map<unknown, Set<unknown>>();
  const places: Place[] = [[actual, expected, '']];
  for (const [one, other, path] of places) {
    if (Object.is(one, other) || seen.get(one)?.has(other)) continue;
    seen.set(one, (seen.get(one) ?? new Set()).add(other));
    const [a, b] = [shapeOf(one), isMatcher(other) || isBareTimeout(other) ? undefined : shapeOf(other)];
    let fault: string | undefined;
    if (a && b) {
      fault = shapeFault(one as object, other as object, a, b);
      if (!fault) for (const [x, y, step] of partsOf(one, other, a, b)) places.push([x, y, path + step]);
    } else if (!matches(one, other)) {
      fault = leafFault(one, other);
      // The line before has just said this.
      if (!path && fault === contrast(one, other)) return undefined;
    }
    if (fault) return `At value${path.length > 2 * EXCERPT ? `…${path.slice(-2 * EXCERPT)}` : path}: ${fault}.`;
  }
  return undefined;
}

function contrast(actual: unknown, expected: unknown): string {
  return `expected ${inspect(expected)}, but got ${inspect(actual)}`;
}

function leafFault(actual: unknown, expected: unknown): string {
  if (typeof actual === 'string' && typeof expected === 'string' && expected.length > 2 * EXCERPT) {
    let at = 0;
    while (actual[at] === expected[at]) at++;
    const near = (text: string) => text.slice(Math.max(0, at - EXCERPT), at + EXCERPT);
    return `around character ${at}, ${contrast(near(actual), near(expected))}`;
  }
  const isOpaque = (value: unknown) => (Object(value) === value || typeof value === 'symbol') && !shapeOf(value);
  const why = isOpaque(actual) && isOpaque(expected) ? ', which cannot be looked into and so equals only itself' : '';
  return contrast(actual, expected) + why;
}

/** What differs in two objects themselves, rather than in their parts. */
function shapeFault(actual: object, expected: object, a: Shape, b: Shape): string | undefined {
  if (a.kind !== b.kind) {
    const [got, wanted] = [actual, expected].map(
      (value) => Object.getPrototypeOf(value)?.constructor?.name ?? 'Object',
    );
    return `expected an instance of ${wanted}, but got one of ${got === wanted ? 'another class of that name' : got}`;
  }
  if (Array.isArray(actual) && Array.isArray(expected)) {
    if (actual.length !== expected.length) return `expected a length of ${expected.length}, but got ${actual.length}`;
    if (a.contents.length !== b.contents.length) return 'only one of the arrays has gaps or named properties';
  }
  for (const [key, value] of b.fields) {
    if (!a.fields.has(key)) return `expected ${stepTo(key)} to be ${inspect(value)}, but it is missing`;
  }
  for (const [key, value] of a.fields) {
    if (!b.fields.has(key)) return `expected no ${stepTo(key)}, but it is ${inspect(value)}`;
  }
  const [got, wanted] = [a, b].map(({ contents, members }) => contents.length + members.length);
  if (got !== wanted) return `expected a size of ${wanted}, but got ${got}`;
  return a.members.length === 0 || shareKeys(actual, expected) ? undefined : memberFault(a.members, b.members);
}

function memberFault(actual: readonly unknown[], expected: readonly unknown[]): string | undefined {
  if (matches(new Set(actual), new Set(expected))) return undefined;
  const spare = [...actual];
  for (const member of expected) {
    const index = spare.findIndex((candidate) => matches(candidate, member));
    if (index < 0) return `expected the member ${inspect(member)}, but none is left to match it`;
    spare.splice(index, 1);
  }
  return 'two matchers accept the same member; make them narrower';
}

/** Whether these are Maps whose values can be looked up by the same keys. */
function shareKeys(actual: unknown, expected: unknown): boolean {
  return (
    hasMethods(actual, 'get', 'has') &&
    [...(expected as Map<unknown, unknown>).keys()].every((key) => (actual as Map<unknown, unknown>).has(key))
  );
}

function* partsOf(actual: unknown, expected: unknown, a: Shape, b: Shape): Generator<Place> {
  for (const [key, value] of a.fields) yield [value, b.fields.get(key), stepTo(key)];
  const isIndexed = a.contents === actual || ArrayBuffer.isView(a.contents);
  for (let i = 0; i < a.contents.length; i++) {
    if (a.contents[i] !== b.contents[i]) yield [a.contents[i], b.contents[i], isIndexed ? `[${i}]` : ''];
  }
  if (a.members.length > 0 && shareKeys(actual, expected)) {
    for (const [key, value] of expected as Map<unknown, unknown>) {
      yield [(actual as Map<unknown, unknown>).get(key), value, `.get(${inspect(key)})`];
    }
  }
}

function stepTo(key: PropertyKey): string {
  if (typeof key === 'symbol' || /^\d+$/.test(String(key))) return `[${String(key)}]`;
  return /^[\w$]+$/.test(String(key)) ? `.${key}` : `[${JSON.stringify(key)}]`;
}
