import { InnerStream, type Notice } from './diagram.js';
import { matches } from './value-difference.js';

/** Times within 100 ns are the same: adding up a period such as 1/60 s leaves a few nanoseconds over. */
export const SAME_TIME = 1e-4;

export function isSameTime(a: number, b: number): boolean {
  return Math.abs(a - b) < SAME_TIME;
}

export function sameContent(actual: unknown, expected: unknown): boolean {
  if (!(actual instanceof InnerStream && expected instanceof InnerStream)) return matches(actual, expected);
  return firstDifference(actual.notices, expected.notices) < 0;
}

/** The index at which two lists part, or -1. */
export function firstDifference(actual: readonly Notice[], expected: readonly Notice[]): number {
  return (actual.length > expected.length ? actual : expected).findIndex((_, i) => !same(actual[i], expected[i]));
}

function same(actual: Notice | undefined, expected: Notice | undefined): boolean {
  if (!actual || !expected) return false;
  return (
    actual.kind === expected.kind && isSameTime(actual.time, expected.time) && sameContent(actual.value, expected.value)
  );
}
