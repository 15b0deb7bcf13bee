import { pathToFileURL } from 'node:url';
import { interval, Observable } from 'rxjs';
import { mustBe } from '../checks/arguments.js';
import { type DriftOptions, measureDrift } from '../drift/measure-drift.js';
import type { Watch } from '../drift/observation.js';
import type { DriftReport, DriftSettings } from '../drift/report.js';

/** One measurement, in a form that can be sent to a worker or to another process. */
export interface Measurement {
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

export async function measureOnThisThread(measurement: Measurement, watch: Watch): Promise<DriftReport> {
  const { precision, ...settings } = measurement.settings;
  const source =
    typeof measurement.source === 'string'
      ? PEERS[measurement.source]
      : measurement.source && (await loadSource(measurement.source.file));
  const isPeer = typeof measurement.source === 'string';
  return measureDrift({ ...settings, precision: precision ?? undefined, source, sprint: isPeer, ...watch });
}
