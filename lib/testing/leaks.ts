import type { Timer } from '../scheduling/timeline.js';
import { NamedTimer } from './named-timer.js';
import type { WatchedEngine } from './watched-engine.js';

/** Enough to get past RxJS's layers to the user's line. */
const STACK_DEPTH = 60;
const MOST_SHOWN = 5;

/** What the library's own timers are for, by their class. */
const PURPOSES: Readonly<Record<string, string>> = {
  Ticker: 'The timer of ticks',
  PulledTicker: 'The timer of eachTick',
  Poller: 'The timer of a poller',
  Pacer: 'The timer of paced or play',
  WallTimer: 'A wait for the wall clock',
};

/** Where a timer was first armed, and the same for the timer that had fired last. */
interface Origin {
  readonly site: Error;
  readonly cause: Origin | undefined;
}

/** A timer as it stood when it was found pending. */
export interface Leak {
  readonly timer: Timer;
  readonly due: number;
}

/** Notes where each of a test's timers comes from, so that it can tell of those that are left. */
export class LeakWatch {
  readonly #origins = new WeakMap<Timer, Origin>();
  #lastFired: Origin | undefined;

  constructor(private readonly engine: WatchedEngine) {
    engine.onArm = (timer) => {
      if (!this.#origins.has(timer)) this.#origins.set(timer, { site: captureSite(), cause: this.#lastFired });
    };
  }

  /** Call before each step. */
  beforeStep(): void {
    const { first } = this.engine.queue;
    this.#lastFired = first && this.#origins.get(first);
  }

  pending(): Leak[] {
    const timers = this.engine.queue.items.filter((timer) => !(timer instanceof NamedTimer && timer.mayLeak));
    return timers.map((timer) => ({ timer, due: timer.deadline })).sort((a, b) => a.due - b.due);
  }

  describe(leaks: readonly Leak[]): string {
    const entries = leaks.slice(0, MOST_SHOWN).map(({ timer, due }) => {
      const what = timer instanceof NamedTimer ? timer.what : (PURPOSES[timer.constructor.name] ?? 'A timer');
      const when = due === Infinity ? 'never due' : `due at ${due} ms`;
      return [`${what}, ${when}. It was made`, ...framesOf(this.#origins.get(timer))].join('\n');
    });

    const count = leaks.length === 1 ? '1 timer' : `${leaks.length} timers`;
    const more = leaks.length > MOST_SHOWN ? [`And ${leaks.length - MOST_SHOWN} more.`] : [];
    return [`The test has ended with ${count} still pending.`, ...entries, ...more].join('\n\n');
  }
}

function captureSite(): Error {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = STACK_DEPTH;
  const site = new Error();
  Error.stackTraceLimit = limit;
  return site;
}

export function stackFrames(site: Error): string[] {
  return site.stack?.split('\n').filter((line) => /^\s+at |@/.test(line)) ?? [];
}

/** The user's own frames. A timer that another timer has armed has none, so the one before it is asked. */
function framesOf(origin: Origin | undefined): string[] {
  const all = origin ? stackFrames(origin.site) : [];
  // The first frame is in this file. In a bundle it has no such folder, and the library's frames cannot be told apart.
  const libraryFolder = /([^\s(@]*[\\/])testing[\\/][^\\/]*$/.exec(all[0] ?? '')?.[1];
  const isUsers = (frame: string) =>
    /:\d+/.test(frame) && !/node_modules|\bnode:/.test(frame) && !(libraryFolder && frame.includes(libraryFolder));

  for (let next = origin; next && libraryFolder; next = next.cause) {
    const own = stackFrames(next.site).filter(isUsers);
    if (own.length > 0) return own.slice(0, 3).map(indented);
  }
  return all.slice(3, 13).map(indented);
}

/** Without its "at" in front, so that a runner does not take it for a frame of the error's own stack. */
function indented(frame: string): string {
  return `  in ${frame.trim().replace(/^at /, '')}`;
}
