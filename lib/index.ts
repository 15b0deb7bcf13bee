export type { Precision } from './scheduling/alarms/host-alarm.js';
export { type SchedulerOption, useScheduler } from './scheduling/defaults.js';
export { coarseScheduler, createScheduler, preciseScheduler, type SchedulerOptions } from './scheduling/scheduler.js';
export { parseSpan, type Span } from './time/span.js';
export { after } from './timers/after.js';
export type { Tick } from './timers/tick.js';
export { type MissedPolicy, type TicksOptions, ticks } from './timers/ticks.js';
