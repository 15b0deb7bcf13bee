import { shapeOf } from './shape.js';

/** Calls that take `this` and keep nothing of it. Babel's begins every class that it compiles. */
const HARMLESS_CALL = /(Object\.\w+|\.call|\.apply|\.bind|StackTrace|CallCheck)\(/g;
/** A minifier renames the helpers that private fields are compiled to. Those of public fields get a name in quotes. */
const HANDS_ITSELF_ON = /\(this,\s*[^\s"']/;

const doubted = /* @__PURE__ */ new WeakMap<object, boolean>();

/**
 * Whether two values are the same beyond doubt, in one pass however deep, shared or cyclic they are. It is `sameValue`
 * without the search: objects in a Set, or as the keys of a Map, must be in the same order. It also doubts an instance
 * of any class that may have compiled private fields.
 */
export function surelySame(one: unknown, other: unknown): boolean {
  const met = new Map<unknown, Set<unknown>>();
  const pairs = [[one, other]];

  for (const [a, b] of pairs) {
    if (a === b || Object.is(a, b) || met.get(a)?.has(b)) continue;
    met.set(a, (met.get(a) ?? new Set()).add(b));

    const [x, y] = [shapeOf(a), shapeOf(b)];
    if (!x || !y || x.kind !== y.kind || x.contents.length !== y.contents.length) return false;
    if (x.fields.size !== y.fields.size || (x.contents.length === 0 && isDoubted(x.kind))) return false;

    for (let i = 0; i < x.contents.length; i++) {
      if (x.contents[i] !== y.contents[i]) pairs.push([x.contents[i], y.contents[i]]);
    }
    for (const [key, value] of x.fields) {
      if (!y.fields.has(key)) return false;
      pairs.push([value, y.fields.get(key)]);
    }
    if (x.members.length + y.members.length > 0) pairs.push(pairMembers(a as Collection, b as Collection));
  }
  return true;
}

type Collection = Pick<Set<unknown>, 'has' | 'entries'> & { get?(key: unknown): unknown };

/** Two lists that are the same if the collections are: first the values of the keys that both have, then the rest. */
function pairMembers(a: Collection, b: Collection): unknown[] {
  const shared = [...a.entries()].filter(([key]) => b.has(key));
  const list = (own: Collection, other: Collection) => [
    shared.map(([key]) => own.get?.(key)),
    [...own.entries()].filter(([key]) => !other.has(key)),
  ];
  return [list(a, b), list(b, a)];
}

function isDoubted(prototype: unknown): boolean {
  if (typeof prototype !== 'object' || !prototype) return false;

  if (!doubted.has(prototype)) {
    const text = String(prototype.constructor).replace(HARMLESS_CALL, '');
    doubted.set(prototype, HANDS_ITSELF_ON.test(text) || isDoubted(Object.getPrototypeOf(prototype)));
  }
  return doubted.get(prototype) === true;
}
