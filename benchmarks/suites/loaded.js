// Ticks at 1 kHz beside one and three spinning processes for each core.
import { spawn, spawnSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { createScheduler } from 'tickwork';
import { measureDrift } from 'tickwork/drift';
import { sleep } from '../measure.js';
import { PEERS } from '../peers.js';
import {
  columnsOf,
  cyclictest,
  harness,
  hasCompiler,
  hasCyclictest,
  missingReferences,
  sleeper,
} from '../references.js';

const RUN = { period: 1, duration: 3000 };
/** Each ends by itself after this long, in ms, even if the benchmark is killed. */
const SPINNER = 'for (const end = Date.now() + 15_000; Date.now() < end; );';

const mayBeRealtime = spawnSync('chrt', ['--fifo', '1', 'true']).status === 0;
export const note = mayBeRealtime ? missingReferences : 'The real-time cases are skipped: SCHED_FIFO is not allowed.';

async function besideSpinners(perCore, measure) {
  const count = perCore * availableParallelism();
  const spinners = Array.from({ length: count }, () => spawn(process.execPath, ['-e', SPINNER]));
  try {
    await sleep(500);
    return await measure();
  } finally {
    for (const spinner of spinners) spinner.kill();
  }
}

async function withAdvice() {
  const report = await measureDrift(RUN);
  return { ...columnsOf(report), 'advises realtime': Number(report.notes.join().includes('--realtime')) };
}

export const cases = {};

function add(perCore, name, measure) {
  cases[`${perCore} a core: ${name}`] = () => besideSpinners(perCore, measure);
}

for (const perCore of [1, 3]) {
  if (hasCompiler) add(perCore, 'C sleeper', () => sleeper(RUN.period, RUN.duration));
  if (hasCyclictest) add(perCore, 'cyclictest', () => cyclictest(RUN.period, RUN.duration));
  add(perCore, 'precise', withAdvice);
  add(perCore, 'precise, no short slice', () => harness({ ...RUN, scheduler: createScheduler({ shortSlice: false }) }));
}

for (const name of ['@most/core', 'RxJS interval', 'nanotimer']) {
  add(1, name, () => harness({ ...RUN, source: PEERS[name] }));
}

if (mayBeRealtime) {
  if (hasCompiler) add(3, 'C sleeper, realtime', () => sleeper(RUN.period, RUN.duration, true));
  if (hasCyclictest) add(3, 'cyclictest, realtime', () => cyclictest(RUN.period, RUN.duration, true));
  add(3, 'precise, realtime', () => harness({ ...RUN, realtime: true }));
}

export function goals(results) {
  const tail = (name) => results[name]['p99 µs'];
  const againstC = (perCore) => tail(`${perCore} a core: precise`) / tail(`${perCore} a core: C sleeper`);

  const all = [
    ['1 a core: p99, µs', tail('1 a core: precise'), '≤', 250],
    ['3 a core: the verdict advises realtime', results['3 a core: precise']['advises realtime'], '≥', 1],
  ];
  if (!hasCompiler) return all;

  all.push(["1 a core: p99 ÷ the C sleeper's", againstC(1), '≤', 4]);
  all.push(["3 a core: p99 ÷ the C sleeper's", againstC(3), '≤', 1.5]);
  if (!mayBeRealtime) return all;

  const ours = results['3 a core: precise, realtime'];
  const theirs = results['3 a core: C sleeper, realtime'];
  return [
    ...all,
    ['realtime p99, µs', ours['p99 µs'], '≤', 250],
    ["realtime p99 ÷ the C sleeper's without priority", ours['p99 µs'] / tail('3 a core: C sleeper'), '≤', 1 / 4],
    ["realtime p50 ÷ the C sleeper's with priority", ours['p50 µs'] / theirs['p50 µs'], '≤', 1 / 2],
  ];
}
