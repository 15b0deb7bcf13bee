import { periodic, skip } from '@most/core';
import { newDefaultScheduler } from '@most/scheduler';
import driftless from 'driftless';
import NanoTimer from 'nanotimer';
import { interval, Observable } from 'rxjs';

const source = (start) => (period) => new Observable((subscriber) => start(() => subscriber.next(), period));

/** Other ways to tick, each used as its own documentation shows. */
export const PEERS = {
  setInterval: source((tick, period) => {
    const timer = setInterval(tick, period);
    return () => clearInterval(timer);
  }),
  'RxJS interval': (period) => interval(period),
  // It emits at once as well, which the others do not.
  '@most/core': source((tick, period) => {
    const running = skip(1, periodic(period)).run({ event: tick, end() {}, error() {} }, newDefaultScheduler());
    return () => running.dispose();
  }),
  driftless: source((tick, period) => {
    const id = driftless.setDriftlessInterval(tick, period);
    return () => driftless.clearDriftless(id);
  }),
  nanotimer: source((tick, period) => {
    const timer = new NanoTimer();
    timer.setInterval(tick, '', `${Math.round(period * 1e6)}n`);
    return () => timer.clearInterval();
  }),
};
