import { checkType } from '../checks/arguments.js';

const marks = /* @__PURE__ */ new WeakMap<object, readonly object[]>();

/**
 * Marks a value so that these buffers or ports are moved with it, not copied, and are no longer usable on this side.
 * It applies to an argument, an emitted value, a progress report or a result. Returns the value.
 *
 * @example
 * ticks('10ms').pipe(map(capture), map((frame) => transfer(frame, [frame.buffer])));
 */
export function transfer<T extends object>(value: T, transferables: readonly object[]): T {
  checkType(Object(value) === value, 'transfer: value', 'an object', value);
  checkType(Array.isArray(transferables), 'transfer: transferables', 'an array', transferables);
  marks.set(value, transferables);
  return value;
}

/** What is to be moved along with these values. */
export function transferablesOf(values: readonly unknown[]): object[] {
  const found: object[] = [];
  for (const value of values) {
    const marked = typeof value === 'object' && marks.get(value as object);
    if (marked) found.push(...marked);
  }
  return found.length > 1 ? [...new Set(found)] : found;
}

/** A copy that later changes to the value cannot reach, as if it had been posted now. Throws if it cannot be. */
export function snapshot<T>(value: T): T {
  if (isPrimitive(value)) return value;
  const marked = marks.get(value as object);
  if (marked) {
    const [copy, moved] = structuredClone([value, marked] as const, { transfer: marked as Transferable[] });
    return transfer(copy as T & object, moved);
  }
  return (copyPlain(value, []) as T | undefined) ?? structuredClone(value);
}

/** Past this many objects in one value, the search for repeats costs more than `structuredClone` does. */
const MOST_OBJECTS = 32;

/** Copies a small tree of plain objects and arrays many times faster than `structuredClone`, or gives `undefined`. */
function copyPlain(value: unknown, seen: unknown[]): object | undefined {
  if (typeof value !== 'object' || seen.includes(value) || seen.push(value) > MOST_OBJECTS) return undefined;
  const prototype = Object.getPrototypeOf(value);
  const isList = prototype === Array.prototype && Object.keys(value as object).length === (value as []).length;
  if (!isList && prototype !== Object.prototype) return undefined;
  const copy = (isList ? (value as []).slice() : { ...value }) as Record<string, unknown>;
  for (const key in copy) {
    if (isPrimitive(copy[key])) continue;
    const inner = copyPlain(copy[key], seen);
    if (!inner) return undefined;
    copy[key] = inner;
  }
  return copy;
}

function isPrimitive(value: unknown): boolean {
  const type = typeof value;
  return value === null || (type !== 'object' && type !== 'function' && type !== 'symbol');
}
