import type { DriftProgress, DriftReport } from '../drift/report.js';
import { operation } from '../operations/operation.js';
import { expose } from '../worker/expose.js';
import { type Job, runJob } from './job.js';

/** Not the operation's own signal, since an interrupted measurement still has a result. */
const interruption = new AbortController();

const api = expose({
  measure: (job: Job) =>
    operation<DriftReport, DriftProgress>(({ report }) =>
      runJob(job, { signal: interruption.signal, onProgress: report }),
    ),
  interrupt: () => interruption.abort(),
});

export type MeasuringApi = typeof api;
