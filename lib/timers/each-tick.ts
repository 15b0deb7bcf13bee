import { Observable } from 'rxjs';
import { aSignal } from '../checks/arguments.js';
import { pulled } from '../control/pulled.js';
import { timelineFor } from '../scheduling/defaults.js';
import { preciseTimeline } from '../scheduling/host-timeline.js';
import { type Span, toPeriod } from '../time/span.js';
import type { Tick } from './tick.js';
import { Ticker } from './ticker.js';
import { readTicksOptions, type TicksOptions } from './ticks.js';

/** Options of {@link eachTick}. The default scheduler is `preciseScheduler`. */
export interface EachTickOptions extends TicksOptions {
  /** Throws the signal's reason into the loop. */
  signal?: AbortSignal | undefined;
}

/**
 * The grid of `ticks`, for `for await`. A tick is made only when the loop asks for one, so a slow body queues nothing:
 *
 *     period 10, the first body takes 33:   10 ········ 43 (missed: 2)  50  60
 *
 * The grid starts with the loop, which never ends by itself. `break`, a throw and an abort release the timer.
 * If the scheduler is a dispatcher that closes, the loop throws a `ClosedError`.
 *
 * @example
 * for await (const { missed } of eachTick('1ms', { signal })) await step(1 + missed);
 */
export function eachTick(period: Span, options: EachTickOptions = {}): AsyncIterable<Tick> {
  const settings = readTicksOptions('eachTick', options, { signal: aSignal });
  const ms = toPeriod(period, 'eachTick: period');
  const { signal, scheduler } = options;

  return pulled(
    'eachTick',
    signal,
    (onPull) =>
      new Observable((subscriber) => {
        const ticker = new PulledTicker(timelineFor(scheduler, preciseTimeline), subscriber, settings);
        ticker.setPeriod(ms);
        onPull(() => ticker.arm());
        return ticker;
      }),
  );
}

class PulledTicker extends Ticker {
  override fire(now: number): void {
    this.emit(now);
  }
}
