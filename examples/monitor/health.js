import { mergeMap, range, switchMap } from 'rxjs';
import { createLimiter, pollHttpEvents } from 'tickwork';

// A monitor never gives up, not even on a status such as 404, which by default ends the poller.
const RETRY = { count: Infinity, delay: '500ms', max: '10s', when: () => true };

/** Watches the services of the latest config, and emits lines of news. `options` go to every poller. */
export function monitor(configs, urlOf, options = {}) {
  return configs.pipe(switchMap((config) => watchFleet(config, urlOf, options)));
}

function watchFleet({ services, every, concurrency }, urlOf, options) {
  const limiter = createLimiter({ concurrency });
  const polling = { every, timeout: '5s', limiter, ...options, retry: { ...RETRY, ...options.retry } };
  const up = new Set();
  const down = new Set();

  function* news(id, event) {
    if (event.type === 'failure') {
      up.delete(id);
      down.add(id);
      yield `service ${id} is down, retrying in ${Math.round(event.retryIn)} ms: ${event.error.message}`;
    } else if (event.type === 'value' && !up.has(id)) {
      up.add(id);
      if (down.delete(id)) yield `service ${id} has recovered`;
      if (up.size === services) yield `all up: ${services} of ${services}`;
    }
  }

  const watchService = (id) => pollHttpEvents(urlOf(id), polling).pipe(mergeMap((event) => news(id, event)));
  return range(1, services).pipe(mergeMap(watchService));
}
