import { map, timer } from 'rxjs';
import { pollEvents } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { raise, record } from './record.js';

/** The three kinds of probe. Each gives `outcome()` after `takes` ms of virtual time. */
export const PROBES = {
  observable: (scheduler, takes, outcome) => timer(takes, scheduler).pipe(map(outcome)),
  promise: (scheduler, takes, outcome) => new Promise((resolve) => scheduler.schedule(resolve, takes)).then(outcome),
  synchronous: (scheduler, takes, outcome) => scheduler.stall(takes) ?? outcome(),
};

/** Starts a poller whose nth call takes `takes` (or `takes(n)`), and gives `gives(n)` or fails if `fails` has n. */
export function startPoller(options, script = {}) {
  const { takes = 0, fails = [], gives = (n) => n, kind = 'observable', scheduler = new VirtualScheduler() } = script;
  const signals = [];
  const probe = ({ index, signal }) => {
    signals.push(signal);
    const outcome = () => (fails.includes(index) ? raise(`failure ${index}`) : gives(index));
    return PROBES[kind](scheduler, typeof takes === 'function' ? takes(index) : takes, outcome);
  };
  const log = record(pollEvents(probe, { ...options, scheduler }), scheduler);
  const events = (type) => log.values.filter((event) => event.type === type);
  return {
    scheduler,
    log,
    signals,
    events,
    starts: () => events('started').map(({ time }) => time),
    values: () => events('value').map(({ value }) => value),
    skipped: (why) => events('skipped').reduce((sum, { reason, count }) => sum + (reason === why ? count : 0), 0),
  };
}
