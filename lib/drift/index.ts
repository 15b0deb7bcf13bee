export type { Load } from './load.js';
export { type DriftOptions, measureDrift } from './measure-drift.js';
export type { DriftProgress, DriftReport, DriftSettings } from './report.js';
