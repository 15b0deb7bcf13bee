import { tagOf } from '../checks/arguments.js';

/** All that counts when an object is compared. */
export interface Shape {
  /** Compared by identity: the name of a built-in class, which holds across realms, or else the prototype. */
  readonly kind: unknown;
  /** The items of a list, or what a built-in holds outside its properties, in order. */
  readonly contents: ArrayLike<unknown>;
  /** The properties that count. */
  readonly fields: ReadonlyMap<PropertyKey, unknown>;
  /** The members of a Set or the entries of a Map, whose order does not count. */
  readonly members: readonly unknown[];
}

type Properties = Record<PropertyKey, unknown>;

/** Private fields cannot be seen on an object, only in its class's text: used, declared or compiled to a WeakMap. */
const PRIVATE_FIELD = /\.#[^\s#'"`]|[{;}\s]#[^\s#'"`:]+\s*[=;}\n]|(\.[gs]et|private\w+)\(this[,)]/i;

/** Kept because the text of a class may be far longer than its instances. */
const classes = /* @__PURE__ */ new WeakMap<object, { name: string; isNative: boolean; isPrivate: boolean }>();

/** Whether this is an error of any realm, a `DOMException`, or one of RxJS's, which only inherit from `Error`. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || /^(Error|DOMException)$/.test(tagOf(value));
}

/** The shape of a value, or `undefined` if it equals only itself: a primitive, a function, or one with hidden state. */
export function shapeOf(value: unknown): Shape | undefined {
  if (typeof value !== 'object' || !value) return undefined;
  const tag = tagOf(value);
  const prototype = Object.getPrototypeOf(value) ?? Object.prototype;
  const { name, isNative } = classOf(prototype);
  // Fake timers put a subclass in the place of Date.
  const kind = tag === 'Date' ? tag : isNative ? name : prototype;
  const luxon = isNative ? undefined : luxonContents(value as Properties);
  const contents = luxon ?? contentsOf(value, tag);
  if (hidesState(value, contents && tag)) return undefined;
  // The items of a list are its contents, and going through their keys as well would cost far more.
  const keys = luxon || contents === value ? [] : keysOf(value, tag);
  return {
    kind,
    contents: contents ?? [],
    fields: new Map(keys.map((key) => [key, (value as Properties)[key]])),
    members: tag === 'Map' || tag === 'Set' ? [...(value as Iterable<unknown>)] : [],
  };
}

/** Gives `undefined` unless this is a built-in whose insides can be read. */
function contentsOf(value: object, tag: string): ArrayLike<unknown> | undefined {
  if (Array.isArray(value)) return isList(value) ? value : [];
  if (isError(value) || tag === 'Map' || tag === 'Set') return [];
  if (/^(Date|Number|String|Boolean|BigInt|Symbol)$/.test(tag)) return [value.valueOf()];
  if (/^(RegExp|URL|Temporal\..+)$/.test(tag)) return [String(value)];
  if (/^(URLSearchParams|Headers|FormData)$/.test(tag)) return [...(value as Iterable<unknown>)];
  if (/^(Shared)?ArrayBuffer$/.test(tag)) return new Uint8Array(value as ArrayBuffer);
  if (!ArrayBuffer.isView(value)) return undefined;
  return tag === 'DataView' ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength) : (value as Uint8Array);
}

/** Whether an array has its items and nothing else: no gaps and no named properties. */
function isList(array: unknown[]): boolean {
  const keys = Reflect.ownKeys(array);
  return keys.length === array.length + 1 && keys.at(-1) === 'length';
}

/** The fields of a DateTime or a Duration hold caches that formatting fills, so this asks for what they stand for. */
function luxonContents(value: Properties): unknown[] | undefined {
  if (!value.isLuxonDateTime && !value.isLuxonDuration) return undefined;
  const units = Object.entries((value as { toObject(): object }).toObject()).filter(([, amount]) => amount);
  const { offset, zoneName, locale, numberingSystem, outputCalendar, invalidReason } = value;
  return [Object.fromEntries(units), offset, zoneName, locale, numberingSystem, outputCalendar, invalidReason];
}

function keysOf(value: object, tag: string): PropertyKey[] {
  if (isError(value)) {
    const own = Reflect.ownKeys({ ...value }).filter((key) => key !== 'stack');
    return ['name', 'message', 'code', 'cause', 'errors', ...own];
  }
  // Node keeps the workings of its web classes under symbols.
  return /^(URL|Headers|FormData|Date)/.test(tag)
    ? Object.keys(value)
    : Reflect.ownKeys(tag === 'Object' || tag === 'Array' ? value : { ...value });
}

/** Whether a class of the value keeps state out of reach. `readable` names the built-in that it is, if that is known. */
function hidesState(value: object, readable: string | undefined): boolean {
  let prototype = Object.getPrototypeOf(value);
  for (; prototype && Object.getPrototypeOf(prototype); prototype = Object.getPrototypeOf(prototype)) {
    const { name, isNative, isPrivate } = classOf(prototype);
    if (name === readable) break;
    if (isPrivate) return true;
    if (readable) continue;
    // Methods with no field to work on must be working on something else.
    if (isNative || (Object.keys(value).length === 0 && Reflect.ownKeys(prototype).length > 1)) return true;
  }
  return false;
}

function classOf(prototype: object) {
  let known = classes.get(prototype);
  if (!known) {
    const maker = Object.hasOwn(prototype, 'constructor') ? prototype.constructor : undefined;
    const text = typeof maker === 'function' ? String(maker) : '';
    known = {
      name: maker?.name ?? '',
      isNative: /\[native code]\s*}$/.test(text),
      isPrivate: PRIVATE_FIELD.test(text),
    };
    classes.set(prototype, known);
  }
  return known;
}
