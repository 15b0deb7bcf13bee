import { tap } from 'rxjs';
import { latenessChart } from '../chart.js';
import { percentile } from '../measure.js';
import { PEERS } from '../peers.js';
import { cyclictest, harness, hasCompiler, hasCyclictest, missingReferences, sleeper } from '../references.js';

/** Each rate's period, and how long it is measured for, in ms. */
const RATES = { '10 kHz': [0.1, 1500], '4 kHz': [0.25, 1500], '1 kHz': [1, 3000], '100 Hz': [10, 4000] };
const PRECISIONS = ['coarse', 'precise', 'dedicated'];

export const note = missingReferences;

/** nanotimer starts late and then keeps good time, so it is also judged on the grid that fits it best. */
async function nanotimer(period, duration) {
  let times = [];
  const source = (every) => {
    times = [];
    return PEERS.nanotimer(every).pipe(tap(() => times.push(performance.now())));
  };
  const result = await harness({ period, duration, source });
  const offsets = times.map((time, n) => time - n * period);
  return { ...result, 'own grid p50 µs': (percentile(offsets, 50) - percentile(offsets, 0)) * 1000 };
}

function withoutAddon(options) {
  process.env.TICKWORK_NATIVE = '0';
  return harness(options);
}

export const cases = {};
for (const [rate, [period, duration]] of Object.entries(RATES)) {
  if (hasCompiler) cases[`${rate} C sleeper`] = () => sleeper(period, duration);
  cases[`${rate} precise`] = () => harness({ period, duration });
  cases[`${rate} dedicated`] = () => harness({ period, duration, precision: 'dedicated' });
  // The host's timer counts whole milliseconds, so what is built on it misses most deadlines at the higher rates.
  if (period < 1) continue;
  cases[`${rate} precise, helper thread`] = () => withoutAddon({ period, duration });
  cases[`${rate} nanotimer`] = () => nanotimer(period, duration);
  cases[`${rate} @most/core`] = () => harness({ period, duration, source: PEERS['@most/core'] });
  if (period > 1) continue;
  cases[`${rate} precise, no warm-up`] = () => harness({ period, duration, warmup: 0 });
  cases[`${rate} coarse`] = () => harness({ period, duration, precision: 'coarse' });
  for (const name of ['setInterval', 'RxJS interval', 'driftless']) {
    cases[`${rate} ${name}`] = () => harness({ period, duration, source: PEERS[name] });
  }
  if (hasCyclictest) cases[`${rate} cyclictest`] = () => cyclictest(period, duration);
}

export function goals(results) {
  const ours = (rate) => results[`${rate} precise`];
  const over = (rate, peer, column, own = ours(rate)) => own[column] / results[`${rate} ${peer}`][column];
  const atAnyRate = (rate) => [
    [`${rate}: early ticks`, ours(rate).early, '≤', 0],
    [`${rate}: drift, ms`, Math.abs(ours(rate)['drift ms']), '≤', 0.05],
  ];
  const atSlowRate = (rate, cpuShare) => [
    [`${rate}: p99, µs`, ours(rate)['p99 µs'], '≤', 1000],
    [`${rate}: event-loop utilisation`, ours(rate).loop, '≤', 0.07],
    [`${rate}: p50 ÷ @most/core's`, over(rate, '@most/core', 'p50 µs'), '≤', 1 / 20],
    [`${rate}: CPU ÷ nanotimer's`, over(rate, 'nanotimer', 'CPU %'), '≤', cpuShare],
  ];
  const againstC = (rate, medianShare, tailShare) => [
    [`${rate}: p50 ÷ the C sleeper's`, over(rate, 'C sleeper', 'p50 µs'), '≤', medianShare],
    [`${rate}: p99 ÷ the C sleeper's`, over(rate, 'C sleeper', 'p99 µs'), '≤', tailShare],
    [
      `${rate}: dedicated p99 ÷ the C sleeper's`,
      over(rate, 'C sleeper', 'p99 µs', results[`${rate} dedicated`]),
      '≤',
      1 / 2,
    ],
  ];
  const skips = (rate) => [
    `${rate}: skipped %, against the deadlines that C is a period late for`,
    ours(rate)['missed %'],
    '≤',
    results[`${rate} C sleeper`]['missed %'],
  ];
  return [
    ...Object.keys(RATES).flatMap(atAnyRate),
    ...atSlowRate('1 kHz', 1 / 20),
    ...atSlowRate('100 Hz', 1 / 25),
    ['100 Hz: CPU %', ours('100 Hz')['CPU %'], '≤', 3],
    ...(hasCompiler
      ? [...againstC('1 kHz', 1 / 10, 0.9), ...againstC('100 Hz', 1 / 10, 1), skips('4 kHz'), skips('10 kHz')]
      : []),
  ];
}

export function chart(results) {
  const rows = Object.entries(results).filter(([key]) => key.startsWith('1 kHz') && !/,|cyclictest/.test(key));
  return latenessChart(
    'Lateness at 1 kHz, from the median (●) to p99 (○)',
    rows.map(([key, row]) => {
      const name = key.slice('1 kHz '.length);
      return { name, ours: PRECISIONS.includes(name), p50: row['p50 µs'], p99: row['p99 µs'], cpu: row['CPU %'] };
    }),
  );
}
