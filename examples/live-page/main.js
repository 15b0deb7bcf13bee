// Run with: npx vite examples/live-page
import { auditTime, tap } from 'rxjs';
import { Dispatcher } from 'tickwork';
import { workerContext } from 'tickwork/worker';

const SHOWN = 3000;

const canvas = document.querySelector('canvas');
const pen = canvas.getContext('2d');
const ui = new Dispatcher({ name: 'ui', pump: 'frame' });
const sampler = workerContext(() => new Worker(new URL('./sampler.js', import.meta.url), { type: 'module' }));
const samples = [];

// Frames stop in a hidden tab, so only the newest samples are kept waiting.
sampler
  .observe('sample', [1000], { scheduler: ui, capacity: SHOWN, overflow: 'drop-oldest' })
  .pipe(
    tap((sample) => samples.push({ ...sample, waited: ui.now() - sample.time })),
    auditTime(0, ui),
  )
  .subscribe(draw);

document.querySelector('button').addEventListener('click', () => {
  for (const end = performance.now() + 500; performance.now() < end; );
});

function draw({ time: newest }) {
  samples.splice(0, samples.length - SHOWN);
  pen.clearRect(0, 0, canvas.width, canvas.height);
  trace('#ef6c00', newest, ({ waited }) => 1 - waited / 600);
  trace('#1565c0', newest, ({ value }) => 0.5 - value / 2);
  const lateness = samples.map((sample) => sample.lateness).sort((a, b) => a - b);
  const median = Math.round(lateness[lateness.length >> 1] * 1000);
  const waited = Math.round(Math.max(...samples.map((sample) => sample.waited)));
  document.querySelector('output').value =
    `${samples.length} samples, median ${median} µs late, longest wait ${waited} ms`;
}

function trace(colour, newest, height) {
  pen.strokeStyle = colour;
  pen.beginPath();
  for (const sample of samples) {
    pen.lineTo(canvas.width * (1 - (newest - sample.time) / SHOWN), canvas.height * height(sample));
  }
  pen.stroke();
}
