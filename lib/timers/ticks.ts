import { map, Observable } from 'rxjs';
import { aBoolean, aScheduler, checkOptions, checkType, oneOf } from '../checks/arguments.js';
import { isAnyObservable } from '../scheduling/any-observable.js';
import { inSubscribersContext } from '../scheduling/async-context.js';
import { type SchedulerOption, timelineFor } from '../scheduling/defaults.js';
import { preciseTimeline } from '../scheduling/host-timeline.js';
import { type Span, toDelay, toPeriod } from '../time/span.js';
import type { Tick } from './tick.js';
import { type MissedPolicy, Ticker, type TickerSettings } from './ticker.js';

/** Options of {@link ticks}. The default scheduler is `preciseScheduler`. */
export interface TicksOptions extends SchedulerOption {
  /** The time to the first tick. Default: one period. */
  first?: Span | undefined;
  /** Default `'skip'`. */
  missed?: MissedPolicy | undefined;
  /**
   * Puts the deadlines on the whole multiples of the period in epoch time, and follows the wall clock. The first is the
   * next one after `first`, which is then 0 by default. Setting the clock back by up to 3 hours repeats no deadline.
   */
  align?: boolean | undefined;
}

/** `ownChecks` are those of the options that only this owner has. */
export function readTicksOptions(owner: string, options: TicksOptions, ownChecks = {}): TickerSettings {
  const checks = { first: toDelay, missed: oneOf('skip', 'burst', 'delay'), scheduler: aScheduler };
  checkOptions(owner, options, { ...checks, ...ownChecks, align: aBoolean });
  const { first, missed = 'skip', align = false } = options;
  checkType(!align || missed !== 'delay', `${owner}: align`, "left out with missed: 'delay'", align);

  return { missed, align, first: first === undefined ? first : toDelay(first, owner) };
}

/**
 * Emits on a fixed grid, so that one late tick never delays the next.
 *
 *     period 10, blocked 12–45:   10 ········ 45  50  60
 *
 * Given an Observable of periods, it starts with the first, and each new one counts from the last deadline.
 * Never completes. Unsubscribing cancels a tick that is already due.
 *
 * @example
 * ticks('250us').subscribe(({ lateness }) => record(lateness));
 */
export function ticks(period: Span | Observable<Span>, options: TicksOptions = {}): Observable<Tick> {
  const settings = readTicksOptions('ticks', options);
  const periods = isAnyObservable<Span>(period)
    ? inSubscribersContext(period).pipe(map(readPeriod))
    : readPeriod(period);
  const { scheduler } = options;

  return new Observable((subscriber) => {
    const ticker = new Ticker(timelineFor(scheduler, preciseTimeline), subscriber, settings);
    if (typeof periods === 'number') ticker.setPeriod(periods);
    else subscriber.add(periods.subscribe({ next: (ms) => ticker.setPeriod(ms), error: (e) => subscriber.error(e) }));
    return ticker;
  });
}

function readPeriod(period: Span): number {
  return toPeriod(period, 'ticks: period');
}
