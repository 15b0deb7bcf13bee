import { runAfter, type Timeline } from '../scheduling/timeline.js';

/**
 * `runAfter` for a timeout. Time in which a page was frozen, as in the back/forward cache, does not count: no answer
 * could be read in it. Call the result also when the time has run out.
 */
export function limitTime(timeline: Timeline, limit: number, expire: () => void, ifClosed?: () => void): () => void {
  if (!globalThis.document?.addEventListener) return runAfter(timeline, limit, expire, ifClosed, true);

  const { clock } = timeline;
  let due = clock.now() + limit;
  let frozenAt: number | undefined;

  const freeze = () => {
    frozenAt ??= clock.now();
  };
  const thaw = () => {
    if (frozenAt !== undefined) due += clock.now() - frozenAt;
    frozenAt = undefined;
  };
  const listen = (method: 'addEventListener' | 'removeEventListener') => {
    document[method]('freeze', freeze);
    document[method]('resume', thaw);
    globalThis[method]?.('pagehide', freeze);
    globalThis[method]?.('pageshow', thaw);
  };

  const wait = (): (() => void) => {
    const awaited = due;
    const look = () => {
      // An overdue timer may run before the page is told that it has woken.
      thaw();
      if (due === awaited) expire();
      else cancel = wait();
    };
    return runAfter(timeline, due - clock.now(), look, ifClosed, true);
  };

  let cancel = wait();
  listen('addEventListener');
  return () => {
    cancel();
    listen('removeEventListener');
  };
}
