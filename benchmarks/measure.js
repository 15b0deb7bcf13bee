export { setTimeout as sleep } from 'node:timers/promises';

export function percentile(values, share) {
  const sorted = Float64Array.from(values).sort();
  return sorted[Math.min(sorted.length - 1, Math.floor((sorted.length * share) / 100))];
}

/** Lateness in ms, as columns in µs. */
export const latenessColumns = (lateness) => ({
  'p50 µs': percentile(lateness, 50) * 1000,
  'p99 µs': percentile(lateness, 99) * 1000,
});

/** The CPU time of all threads so far, in µs. */
export function cpuTime() {
  const { user, system } = process.cpuUsage();
  return user + system;
}

/** The bytes that stay in use after a full collection, typed arrays included. */
export function liveBytes() {
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export function busy(ms) {
  for (const end = performance.now() + ms; performance.now() < end; );
}

/** Throws if a case did other work than it claims to have timed. */
export function expectCount(actual, expected) {
  if (actual !== expected) throw new Error(`Counted ${actual}, not ${expected}`);
}

/** Starts subscriptions evenly over a second, as those of a real service would come. */
export async function stagger(count, subscribe) {
  const start = performance.now();
  for (let started = 0; started < count; await new Promise((resolve) => setTimeout(resolve, 1))) {
    const due = Math.min(count, ((performance.now() - start) / 1000) * count, started + count / 200);
    while (started < due) subscribe(started++);
  }
}
