// `@sinonjs/fake-timers` has a clock and a queue of its own, so its timers could not be in one order with ours.
import { Subscription } from 'rxjs';
import { aFunction } from '../../checks/arguments.js';
import { nodeModule } from '../../time/host.js';
import { replace } from '../replace.js';
import { promiseTimers } from './promise-timers.js';
import type { TimeoutKind, Timeouts } from './timeouts.js';

type AnyFunction = (...args: never[]) => unknown;

/** Puts the host's timers and clocks on the timeline of these timeouts, until unsubscribed. */
export function redirectGlobals(timeouts: Timeouts): Subscription {
  const { clock } = timeouts.timeline;
  const restore = new Subscription();

  // Code that has kept one of our functions gets the host's once the test is over.
  const redirect = (target: object | undefined, key: string, virtual: AnyFunction) => {
    const real: unknown = Object(target)[key];
    if (!target || typeof real !== 'function') return undefined;

    const standIn = (...args: never[]) => (restore.closed ? real.apply(target, args) : virtual(...args));
    replace(target, key, standIn, restore);
    return standIn;
  };

  redirectTimers(timeouts, redirect);
  redirect(globalThis.performance, 'now', () => clock.now());
  redirect(Date, 'now', () => Math.floor(clock.wall()));
  replace(globalThis, 'Date', dateThatAsksNow(Date), restore);

  // `import { setTimeout } from 'node:timers/promises'` sees a change only after this.
  const updateImports = () => nodeModule<typeof import('node:module')>('module')?.syncBuiltinESMExports?.();
  updateImports();
  restore.add(updateImports);
  return restore;
}

type Redirect = (target: object | undefined, key: string, virtual: AnyFunction) => AnyFunction | undefined;

function redirectTimers(timeouts: Timeouts, redirect: Redirect): void {
  const promised = promiseTimers(timeouts);
  const module = nodeModule<typeof import('node:timers/promises')>('timers/promises');
  // A page's handles are numbers, and so are those of jsdom.
  const hasHandles = module !== undefined && typeof document === 'undefined';

  const set = (kind: TimeoutKind, work: unknown, delay: unknown, args: unknown[]) => {
    aFunction(work, `${kind}: callback`);
    const callback = function (this: unknown) {
      (work as (...args: unknown[]) => void).apply(this, args);
    };
    const timeout = timeouts.set(kind, callback, Number(delay));
    return hasHandles ? timeout : timeout.id;
  };

  for (const kind of ['setTimeout', 'setInterval', 'setImmediate'] as const) {
    const standIn = redirect(globalThis, kind, (work: unknown, ...rest: unknown[]) =>
      kind === 'setImmediate' ? set(kind, work, 0, rest) : set(kind, work, rest[0], rest.slice(1)),
    );
    const promiseForm = redirect(module, kind, promised[kind]);
    if (standIn && kind !== 'setInterval') Object(standIn)[Symbol.for('nodejs.util.promisify.custom')] = promiseForm;

    // A timer from before the test is the host's to clear.
    const clearing = kind.replace('set', 'clear');
    const clearReal = Object(globalThis)[clearing];
    redirect(globalThis, clearing, (handle: unknown) => void (timeouts.clear(handle) || clearReal(handle)));
  }

  redirect(module?.scheduler, 'wait', promised.wait);
  redirect(module?.scheduler, 'yield', promised.yield);
  redirect(globalThis.AbortSignal, 'timeout', (delay: number) => {
    const controller = new AbortController();
    const abort = () => controller.abort(new DOMException('The operation was aborted due to timeout', 'TimeoutError'));
    timeouts.set('setTimeout', abort, delay).timer.mayLeak = true;
    return controller.signal;
  });
}

/** The host's `Date`, but taking the present from `Date.now`. Its instances are ordinary dates. */
function dateThatAsksNow(HostDate: DateConstructor): DateConstructor {
  return new Proxy(HostDate, {
    construct: (target, args, newTarget) =>
      Reflect.construct(target, args.length > 0 ? args : [target.now()], newTarget),
    apply: (target) => new target(target.now()).toString(),
  });
}
