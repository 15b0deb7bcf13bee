import { exhaustMap, timer } from 'rxjs';
import { poll } from 'tickwork';
import { cpuTime, liveBytes, sleep, stagger } from '../measure.js';

const probe = async () => 1;

async function pollers(count, source, seconds, together = false) {
  let calls = 0;
  const note = () => calls++;
  if (together) for (let n = 0; n < count; n++) source.subscribe(note);
  else await stagger(count, () => source.subscribe(note));
  await sleep(6000);
  const bytes = liveBytes();
  await sleep(1000);
  const [cpu, first] = [cpuTime(), calls];
  await sleep(seconds * 1000);
  const [used, made] = [cpuTime() - cpu, calls - first];
  return { 'CPU µs a call': used / made, calls: made, 'heap growth %': (liveBytes() / bytes - 1) * 100 };
}

export const cases = {
  '10,000 timer + exhaustMap': () => pollers(10_000, timer(0, 1000).pipe(exhaustMap(probe)), 4),
  '10,000 poll': () => pollers(10_000, poll(probe, { every: 1000 }), 4),
  '100,000 poll': () => pollers(100_000, poll(probe, { every: 1000 }), 10),
  '10,000 timer + exhaustMap, started together': () => pollers(10_000, timer(0, 1000).pipe(exhaustMap(probe)), 4, true),
  '10,000 poll, started together': () => pollers(10_000, poll(probe, { every: 1000 }), 4, true),
};

export function goals(results) {
  const [stock, ours, more, stockTogether, together] = Object.values(results);
  return [
    ["CPU a call ÷ exhaustMap's", ours['CPU µs a call'] / stock['CPU µs a call'], '≤', 1.2],
    ['the same, started together', together['CPU µs a call'] / stockTogether['CPU µs a call'], '≤', 1],
    ['CPU a call, 100,000 ÷ 10,000', more['CPU µs a call'] / ours['CPU µs a call'], '≤', 1.5],
    ['heap growth over a million calls, %', more['heap growth %'], '≤', 1],
  ];
}
