/**
 * The harness that measures tick drift.
 *
 * @module tickwork/drift
 */

export type { Cause } from '../node/host/cause.js';
export type { Load } from './load.js';
export { type DriftOptions, measureDrift } from './measure-drift.js';
export type { DriftProgress, DriftReport, DriftSettings } from './report.js';
