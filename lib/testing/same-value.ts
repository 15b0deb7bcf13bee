import { dequal } from 'dequal';
import { hasMethods } from '../checks/arguments.js';

const tagOf = (value: unknown) => Object.prototype.toString.call(value);

/**
 * Structural equality for tests. Errors are compared by name and message too, which `dequal` does not see, and a
 * runner's matcher such as `expect.any(Number)` may stand anywhere in the expected value.
 */
export function sameValue(actual: unknown, expected: unknown, outer: unknown[] = []): boolean {
  if (Object.is(actual, expected)) return true;
  if (hasMethods(expected, 'asymmetricMatch')) return Object(expected).asymmetricMatch(actual);
  if (tagOf(actual) !== tagOf(expected)) return false;
  if (outer.includes(expected)) return true;
  const same = (one: unknown, other: unknown) => sameValue(one, other, [...outer, expected]);
  const [a, b] = [Object(actual), Object(expected)];
  if (/^\[object (Map|Set)]$/.test(tagOf(expected))) return sameMembers([...a], [...b], same);
  // Under Jest, the errors that Node makes come from another realm.
  const isError = expected instanceof Error || tagOf(expected) === '[object Error]';
  if (!isError && !Array.isArray(expected) && tagOf(expected) !== '[object Object]') return dequal(actual, expected);
  const keys = [...Object.keys(a), ...Object.keys(b), ...(isError ? ['name', 'message'] : ['length'])];
  return [...new Set(keys)].every((key) => same(a[key], b[key]));
}

/** Whether each expected member has an actual one of its own, in any order, with none left over. */
function sameMembers(actual: unknown[], expected: unknown[], same: (one: unknown, other: unknown) => boolean): boolean {
  const unmatched = [...actual];
  for (const member of expected) {
    const index = unmatched.findIndex((candidate) => same(candidate, member));
    if (index < 0) return false;
    unmatched.splice(index, 1);
  }
  return unmatched.length === 0;
}
