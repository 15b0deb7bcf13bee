import { shapeOf } from './shape.js';

/** Decides for a pair in the place of the comparison, or gives `undefined` to leave it to that. */
export type Overrule = (a: unknown, b: unknown) => boolean | undefined;

/** Yields each pair that its answer depends on, and is told whether that pair is the same. */
type Comparison = Generator<[unknown, unknown], boolean, boolean>;

/** How many levels of a member go into its fingerprint. A limit makes cycles harmless, and records differ sooner. */
const FINGERPRINT_DEPTH = 8;

/**
 * Whether two values have the same classes and contents, however deep, shared or cyclic. The order of properties and
 * of a Map or a Set does not count. `NaN` equals itself, and `0` equals `-0`. Functions, and objects whose state cannot
 * be read, equal only themselves.
 */
export function sameValue(a: unknown, b: unknown, overrule?: Overrule): boolean {
  const verdicts = new Map<unknown, Map<unknown, boolean>>();
  const assumed: [Map<unknown, boolean>, unknown][] = [];
  const fingerprintOf = fingerprints();

  function* compare(one: unknown, other: unknown): Comparison {
    const verdict = overrule?.(one, other) ?? verdicts.get(one)?.get(other);
    if (verdict !== undefined) return verdict;
    // A pair counts as the same until it is shown not to be, which ends a cycle.
    const row = entry(verdicts, one, () => new Map());
    const count = assumed.push([row.set(other, true), other]);
    if (yield* compareShapes(one, other, fingerprintOf)) return true;
    // Whatever was found to be the same since then may have rested on this pair.
    for (const [later, key] of assumed.splice(count - 1)) later.delete(key);
    row.set(other, false);
    return false;
  }

  // A stack of our own, since values may nest deeper than calls can.
  let same = identical(a, b);
  const stack = same ? [] : [compare(a, b)];
  for (let top = stack[0]; top; top = stack.at(-1)) {
    const step = top.next(same);
    if (step.done) stack.pop();
    same = step.done ? step.value : identical(...step.value);
    if (!step.done && !same) stack.push(compare(...step.value));
  }
  return same;
}

function identical(a: unknown, b: unknown): boolean {
  return a === b || Object.is(a, b);
}

function* compareShapes(one: unknown, other: unknown, fingerprintOf: (value: unknown) => number): Comparison {
  const [a, b] = [shapeOf(one), shapeOf(other)];
  if (!a || !b || a.kind !== b.kind || a.fields.size !== b.fields.size) return false;
  if (a.contents.length !== b.contents.length || a.members.length !== b.members.length) return false;
  for (let i = 0; i < a.contents.length; i++) {
    if (a.contents[i] !== b.contents[i] && !(yield [a.contents[i], b.contents[i]])) return false;
  }
  for (const [key, value] of a.fields) if (!b.fields.has(key) || !(yield [value, b.fields.get(key)])) return false;
  return a.members.length === 0 || (yield* compareMembers(a.members, b.members, fingerprintOf));
}

/** Gives each member of `a` a partner of its own in `b`. */
function* compareMembers(
  a: readonly unknown[],
  b: readonly unknown[],
  fingerprintOf: (value: unknown) => number,
): Comparison {
  const alike = new Map<number, unknown[]>();
  for (const member of b) entry(alike, fingerprintOf(member), () => []).push(member);
  const left = [];
  // Partners are taken from the end, which costs nothing, so this goes backwards to meet them in their order.
  for (const member of [...a].reverse()) {
    if (!(yield* takePartner(member, alike.get(fingerprintOf(member)) ?? []))) left.push(member);
  }
  // An overruled pair may be the same without looking alike.
  const others = [...alike.values()].flat();
  for (const member of left) if (!(yield* takePartner(member, others))) return false;
  return true;
}

function* takePartner(member: unknown, candidates: unknown[]): Comparison {
  for (let i = candidates.length - 1; i >= 0; i--) {
    if (yield [member, candidates[i]]) {
      candidates.splice(i, 1);
      return true;
    }
  }
  return false;
}

/** Makes a function that gives the same number for values that are the same, and seldom for others. */
function fingerprints(): (value: unknown) => number {
  const numbers = new Map<unknown, number>();
  const levels = new Map<number, Map<unknown, number>>();
  const numberOf = (value: unknown) => entry(numbers, value, () => numbers.size);
  const fingerprintOf = (value: unknown, depth = FINGERPRINT_DEPTH): number => {
    if (typeof value !== 'object') return numberOf(value);
    if (depth === 0) return -1;
    return entry(
      entry(levels, depth, () => new Map()),
      value,
      () => {
        const shape = shapeOf(value);
        if (!shape) return numberOf(value);
        const inner = (part: unknown) => fingerprintOf(part, depth - 1);
        const fields = [...shape.fields].map(([key, part]) => `${numberOf(key)}:${inner(part)}`);
        return numberOf(
          [
            numberOf(shape.kind),
            Array.from(shape.contents, inner),
            fields.sort(),
            shape.members.map(inner).sort(),
          ].join(),
        );
      },
    );
  };
  return fingerprintOf;
}

function entry<K, V>(map: Map<K, V>, key: K, make: () => NoInfer<V>): V {
  if (!map.has(key)) map.set(key, make());
  return map.get(key) as V;
}
