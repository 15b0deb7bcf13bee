/**
 * Marble tests and virtual time.
 *
 * @module tickwork/testing
 */

export { type ExploreOptions, explore } from './explore/explore.js';
export type { ExploreHelpers } from './explore/helpers.js';
export type { MarbleHelpers } from './marble-helpers.js';
export { type MarbleOptions, marbles } from './marbles.js';
export { RunawayError } from './runaway-error.js';
export { VirtualScheduler, type VirtualSchedulerOptions } from './virtual-scheduler.js';
