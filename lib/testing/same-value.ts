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
  const isError = expected instanceof Error;
  const hasFields = isError || Array.isArray(expected) || tagOf(expected) === '[object Object]';
  if (!hasFields || tagOf(actual) !== tagOf(expected)) return dequal(actual, expected);
  if (outer.includes(expected)) return true;
  const [a, b] = [Object(actual), Object(expected)];
  const keys = [...Object.keys(a), ...Object.keys(b), ...(isError ? ['name', 'message'] : ['length'])];
  return [...new Set(keys)].every((key) => sameValue(a[key], b[key], [...outer, expected]));
}
