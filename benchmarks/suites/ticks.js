import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { tap } from 'rxjs';
import { measureDrift } from 'tickwork/drift';
import { latenessChart } from '../chart.js';
import { cpuTime, latenessColumns, percentile, sleep } from '../measure.js';
import { PEERS } from '../peers.js';

/** Each rate's period, and how long it is measured for, in ms. */
const RATES = { '4 kHz': [0.25, 1500], '1 kHz': [1, 3000], '100 Hz': [10, 4000], '60 Hz': [1000 / 60, 2500] };
const PRECISIONS = ['coarse', 'precise', 'dedicated'];

const hasCompiler = spawnSync('cc', ['--version']).status === 0 && process.platform === 'linux';
export const note = hasCompiler ? undefined : 'The C sleeper is skipped: it needs Linux and a compiler called cc.';

async function harness(options) {
  const { lateness, missed, early, drift, deadlines, cpu, eventLoopUtilization } = await measureDrift(options);
  return {
    'p50 µs': lateness.p50 * 1000,
    'p99 µs': lateness.p99 * 1000,
    'missed %': (missed / deadlines) * 100,
    early,
    'drift ms': drift,
    'CPU %': cpu * 100,
    loop: eventLoopUtilization,
  };
}

/** nanotimer starts late and then keeps good time, so it is also judged on the grid that fits it best. */
async function nanotimer(period, duration) {
  let times = [];
  const source = () => {
    times = [];
    return PEERS.nanotimer(period).pipe(tap(() => times.push(performance.now())));
  };
  const result = await harness({ period, duration, source });
  const offsets = times.map((time, n) => time - n * period);
  return { ...result, 'own grid p50 µs': (percentile(offsets, 50) - percentile(offsets, 0)) * 1000 };
}

function sleeper(period, duration) {
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-bench-'));
  try {
    execFileSync('cc', ['-O2', '-o', join(folder, 'sleeper'), fileURLToPath(new URL('../sleeper.c', import.meta.url))]);
    const { cpu, lateness } = JSON.parse(execFileSync(join(folder, 'sleeper'), [period, duration]));
    return { ...latenessColumns(lateness), 'CPU %': cpu * 100 };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** What the precise path's wake-up costs with nothing added: a thread that sleeps to each deadline and sends a message. */
async function bareHelper(period, duration) {
  const source = `
    const { parentPort, workerData: { start, period } } = require('node:worker_threads');
    const cell = new Int32Array(new SharedArrayBuffer(4));
    for (let n = 0; ; n++) Atomics.wait(cell, 0, 0, start + n * period - performance.now()), parentPort.postMessage(0);`;
  // Starting far behind gives it as many warm-up ticks as the others get.
  const start = performance.now() - 16_000 * period;
  const lateness = [];
  const note = () => lateness.push(performance.now() - start - lateness.length * period);
  new Worker(source, { eval: true, execArgv: [], workerData: { start, period } }).on('message', note);
  await sleep(1500);
  const [cpu, first] = [cpuTime(), lateness.length];
  await sleep(duration);
  return { ...latenessColumns(lateness.slice(first)), 'CPU %': (cpuTime() - cpu) / duration / 10 };
}

export const cases = {};
for (const [rate, [period, duration]] of Object.entries(RATES)) {
  for (const [name, source] of Object.entries(PEERS))
    cases[`${rate} ${name}`] = () => harness({ period, duration, source });
  cases[`${rate} nanotimer`] = () => nanotimer(period, duration);
  if (hasCompiler) cases[`${rate} C sleeper`] = () => sleeper(period, duration);
  for (const precision of PRECISIONS) cases[`${rate} ${precision}`] = () => harness({ period, duration, precision });
  if (period !== 1 && period !== 10) continue;
  cases[`${rate} precise, no warm-up`] = () => harness({ period, duration, warmup: 0 });
  cases[`${rate} helper thread, no spin`] = () => bareHelper(period, duration);
}

export function goals(results) {
  const atRate = (rate, cpuShare) => {
    const [ours, dedicated] = [results[`${rate} precise`], results[`${rate} dedicated`]];
    const over = (peer, column, own = ours) => own[column] / results[`${rate} ${peer}`][column];
    const againstC = () => [
      [`${rate}: p50 ÷ the C sleeper's`, over('C sleeper', 'p50 µs'), '≤', 1 / 10],
      [`${rate}: p99 ÷ the C sleeper's`, over('C sleeper', 'p99 µs'), '≤', 2],
      [`${rate}: dedicated p99 ÷ the C sleeper's`, over('C sleeper', 'p99 µs', dedicated), '≤', 1 / 2],
    ];
    return [
      [`${rate}: early ticks`, ours.early, '≤', 0],
      [`${rate}: drift, ms`, Math.abs(ours['drift ms']), '≤', 0.05],
      [`${rate}: p99, µs`, ours['p99 µs'], '≤', 1000],
      [`${rate}: event-loop utilisation`, ours.loop, '≤', 0.15],
      [`${rate}: p50 ÷ @most/core's`, over('@most/core', 'p50 µs'), '≤', 1 / 20],
      [`${rate}: CPU ÷ nanotimer's`, over('nanotimer', 'CPU %'), '≤', cpuShare],
      ...(hasCompiler ? againstC() : []),
    ];
  };
  const fast = ['4 kHz: drift, ms', Math.abs(results['4 kHz precise']['drift ms']), '≤', 0.05];
  return [fast, ...atRate('1 kHz', 1 / 12), ...atRate('100 Hz', 1 / 25)];
}

export function chart(results) {
  const rows = Object.entries(results).filter(([key]) => key.startsWith('1 kHz') && !key.includes(','));
  return latenessChart(
    'Lateness at 1 kHz, from the median (●) to p99 (○)',
    rows.map(([key, row]) => {
      const name = key.slice('1 kHz '.length);
      return { name, ours: PRECISIONS.includes(name), p50: row['p50 µs'], p99: row['p99 µs'], cpu: row['CPU %'] };
    }),
  );
}
