import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { interval, Observable } from 'rxjs';
import { mustBe } from '../checks/arguments.js';
import { onAbort } from '../contexts/limits.js';
import { underLoad } from '../drift/load.js';
import { type DriftOptions, measureDrift } from '../drift/measure-drift.js';
import type { Watch } from '../drift/observation.js';
import type { DriftReport, DriftSettings } from '../drift/report.js';
import { workerContext } from '../worker/worker-context.js';
import type { MeasuringApi } from './measuring-worker.js';

/** One measurement, in a form that can be sent to a worker or to another process. */
export interface Job {
  readonly name: string;
  readonly settings: DriftSettings;
  /** What to measure if `settings.precision` is `null`. */
  readonly source?: { readonly file: string } | keyof typeof PEERS;
  readonly worker: boolean;
}

type Source = NonNullable<DriftOptions['source']>;

export const PEERS = {
  setInterval: (period: number) =>
    new Observable((subscriber) => {
      const timer = setInterval(() => subscriber.next(undefined), period);
      return () => clearInterval(timer);
    }),
  'RxJS interval': (period: number) => interval(period),
};

export async function loadSource(file: string): Promise<Source> {
  const exported = await import(pathToFileURL(file).href).catch((error) => {
    throw new TypeError(mustBe('--source', 'a module that can be loaded', file, Object(error).message ?? error));
  });
  // A module that was compiled to CommonJS has its default export one level down.
  const source = exported.default?.default ?? exported.default;
  if (typeof source === 'function') return source;
  throw new TypeError(mustBe('--source', 'a module whose default export is (period) => Observable', file));
}

export async function runJob(job: Job, watch: Watch): Promise<DriftReport> {
  if (job.worker) return underLoad(job.settings.load, () => onWorker(job, watch));
  const { precision, ...settings } = job.settings;
  const source = typeof job.source === 'string' ? PEERS[job.source] : job.source && (await loadSource(job.source.file));
  return measureDrift({ ...settings, precision: precision ?? undefined, source, ...watch });
}

/** The load stays on the main thread: getting away from that is the point of a worker. */
async function onWorker(job: Job, { signal, onProgress }: Watch): Promise<DriftReport> {
  const context = workerContext<MeasuringApi>(() => new Worker(new URL('./measuring-worker.js', import.meta.url)));
  const measuring = context.operation('measure', [
    { ...job, worker: false, settings: { ...job.settings, load: 'none' } },
  ]);
  const interrupt = () => void context.invoke('interrupt').catch(() => {});
  const stopWatching = signal && onAbort(signal, interrupt);
  if (signal?.aborted) interrupt();
  measuring.progress.subscribe(onProgress);
  const outcome = await measuring.start().outcome;
  stopWatching?.();
  await context.close();
  if (outcome.status === 'completed') return { ...outcome.value, settings: job.settings };
  throw outcome.status === 'failed' ? outcome.error : new Error('The measurement was cancelled');
}
