export { RunawayError } from './runaway-error.js';
export { VirtualScheduler, type VirtualSchedulerOptions } from './virtual-scheduler.js';
