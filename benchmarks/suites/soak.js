import { measureDrift } from 'tickwork/drift';
import { liveBytes } from '../measure.js';

export const rounds = 1;

export const cases = {
  async 'ten minutes at 1 kHz'() {
    const memory = [];
    const read = () => memory.push({ heap: liveBytes() / 1e6, resident: process.memoryUsage.rss() / 1e6 });
    for (const minutes of [1, 9.9]) setTimeout(read, minutes * 60_000);
    const report = await measureDrift({ period: 1, duration: '10 min' });
    return {
      'p50 µs': report.lateness.p50 * 1000,
      'p99 µs': report.lateness.p99 * 1000,
      'p99.9 µs': report.lateness.p999 * 1000,
      'max ms': report.lateness.max,
      missed: report.missed,
      early: report.early,
      'drift ms': report.drift,
      'CPU %': report.cpu * 100,
      'heap growth MB': memory[1].heap - memory[0].heap,
      'resident growth MB': memory[1].resident - memory[0].resident,
    };
  },
};

export function goals(results) {
  const [soak] = Object.values(results);
  return [
    ['drift, ms', Math.abs(soak['drift ms']), '≤', 0.05],
    ['heap growth from the first minute to the last, MB', soak['heap growth MB'], '≤', 0.5],
  ];
}
