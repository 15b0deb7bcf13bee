/**
 * Timers, pollers, jobs, contexts and operations, for any host.
 *
 * @module tickwork
 */

export { type CronTimesOptions, cronTimes } from './calendar/cron-times.js';
export type { CronDialect } from './calendar/dialects.js';
export type { Overflow, QueueOptions } from './contexts/bounded-queue.js';
export type { CloseOptions } from './contexts/closing.js';
export { type DeliveryOptions, deliverOn } from './contexts/deliver-on.js';
export type { DispatcherState } from './contexts/dispatch-loop.js';
export { Dispatcher, type DispatcherOptions, type InvokeOptions, type PostOptions } from './contexts/dispatcher.js';
export { OverflowError, WrongContextError } from './contexts/errors.js';
export { type IterateOptions, iterate } from './contexts/iterate.js';
export type { Priority } from './contexts/lanes.js';
export type { Pump } from './contexts/pump.js';
export type { WorkContext } from './control/abortable.js';
export type { RetryOptions } from './control/backoff.js';
export { ClosedError } from './control/closed-error.js';
export { TimeoutError } from './control/timeout-error.js';
export { AsyncEmitter, type EmitterOptions } from './events/async-emitter.js';
export { type FromEmitterOptions, fromEmitter } from './events/from-emitter.js';
export { online, pageVisible } from './events/page-state.js';
export { type SourceEvents, toEmitter } from './events/to-emitter.js';
export { BusyError } from './operations/busy-error.js';
export type {
  Operation,
  OperationContext,
  OperationOptions,
  OperationState,
  OperationWork,
  Outcome,
} from './operations/contract.js';
export { operation } from './operations/operation.js';
export { type OperationEvent, OperationGroup, type OperationGroupOptions } from './operations/operation-group.js';
export { type WaitForOptions, waitFor } from './operations/wait-for.js';
export type { PollEvent, SkipReason } from './polling/core/poll-event.js';
export {
  type CronJobContext,
  type CronJobEvent,
  type CronJobOptions,
  type CronWork,
  cronJob,
} from './polling/cron-job.js';
export { HttpError, type HttpErrorCode } from './polling/http/http-error.js';
export type { HttpProbeOptions } from './polling/http/http-options.js';
export { type HttpProbe, httpProbe } from './polling/http/http-probe.js';
export { type PollHttpOptions, pollHttp, pollHttpEvents } from './polling/http/poll-http.js';
export type { KeyEvent, KeyProbe, KeyProbeContext, Keys } from './polling/keys.js';
export { createLimiter, type Limiter, type LimiterOptions } from './polling/limiter.js';
export { poll, pollEvents } from './polling/poll.js';
export { pollEach } from './polling/poll-each.js';
export type { PollOptions } from './polling/poll-options.js';
export { type PollStore, pollStore } from './polling/poll-store.js';
export { type PollUntilOptions, pollUntil } from './polling/poll-until.js';
export type { Probe, ProbeContext } from './polling/probe-call.js';
export type { PollStoreState } from './polling/shared-poller.js';
export type { Precision } from './scheduling/alarms/host-alarm.js';
export type { SchedulerOption } from './scheduling/defaults.js';
export { coarseScheduler, createScheduler, preciseScheduler, type SchedulerOptions } from './scheduling/scheduler.js';
export { useScheduler } from './scheduling/use-scheduler.js';
export { type LinesOptions, LineTooLongError } from './text/line-splitter.js';
export { lines } from './text/lines.js';
export type { Instant } from './time/instant.js';
export { parseSpan, type Span } from './time/span.js';
export { after } from './timers/after.js';
export { type ClockJump, clockJumps } from './timers/clock-jumps.js';
export { type CronOptions, type CronTick, cron } from './timers/cron.js';
export { type EachTickOptions, eachTick } from './timers/each-tick.js';
export { type PacedOptions, type PlayOptions, paced } from './timers/paced.js';
export type { Gap } from './timers/pacer.js';
export { play } from './timers/play.js';
export { type SleepOptions, sleep } from './timers/sleep.js';
export type { Tick } from './timers/tick.js';
export type { MissedPolicy } from './timers/ticker.js';
export { type TicksOptions, ticks } from './timers/ticks.js';
