import type { Cause } from '../node/host/cause.js';

/** A time in ms, to three figures and in the unit that suits it. */
export function showTime(ms: number): string {
  const size = Math.abs(ms);
  const [scale, unit] = size < 0.9995 ? [1000, 'µs'] : size < 999.5 ? [1, 'ms'] : [0.001, 's'];
  const value = ms * scale;
  return `${Number(Math.abs(value) < 1 ? value.toFixed(1) : Math.abs(value) < 1000 ? value.toPrecision(3) : value.toFixed(0))} ${unit}`;
}

export function showShare(share: number): string {
  return `${(share * 100).toFixed(1)}%`;
}

export function showCount(count: number): string {
  return count.toLocaleString('en-US');
}

/** The upper of the two middle items if their number is even, so that it is always one that was measured. */
export function medianBy<T>(items: readonly T[], measure: (item: T) => number): T {
  return [...items].sort((a, b) => measure(a) - measure(b))[items.length >> 1] as T;
}

/** The causes that have a count, the largest first. */
export function causesInOrder(causes: Readonly<Record<Cause, number>>): [Cause, number][] {
  const counts = Object.entries(causes) as [Cause, number][];
  return counts.filter(([, count]) => count > 0).sort(([, a], [, b]) => b - a);
}
