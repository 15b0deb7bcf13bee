import { Observable } from 'rxjs';
import type { Timer } from '../scheduling/timeline.js';
import { hostClock } from '../time/clock.js';
import type { Tick } from './tick.js';
import type { Ticker } from './ticker.js';

let understudy: Ticker | undefined;

/** Runs a tick through a ticker that nobody hears and nothing wakes. That saves the real one about 10 µs. */
export function rehearse(Kind: typeof Ticker): void {
  if (!understudy) {
    const nothing = () => {};
    const arm = (timer: Timer, due: number) => {
      timer.deadline = due;
    };
    new Observable<Tick>((subscriber) => {
      understudy = new Kind({ clock: hostClock, arm, disarm: nothing }, subscriber, 'skip', undefined);
      understudy.setPeriod(1);
    }).subscribe(nothing);
  }
  understudy?.fire(understudy.deadline);
}
