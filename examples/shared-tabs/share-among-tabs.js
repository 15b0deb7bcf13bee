import { Observable } from 'rxjs';

/**
 * Subscribes to `source` in only one of a site's tabs, and gives its values to all of them. When that tab closes,
 * another takes over. The values must survive `postMessage`, and a tab that joins waits for the next one.
 */
export function shareAmongTabs(name, source) {
  return new Observable((subscriber) => {
    const channel = new BroadcastChannel(name);
    channel.onmessage = ({ data }) => subscriber.next(data);

    const tellAll = (value) => {
      channel.postMessage(value);
      subscriber.next(value);
    };

    // The lock is held until the promise settles, which is when this tab unsubscribes.
    const lead = () =>
      new Promise((release) => {
        subscriber.add(release);
        if (subscriber.closed) return;

        const ends = { error: (error) => subscriber.error(error), complete: () => subscriber.complete() };
        subscriber.add(source.subscribe({ next: tellAll, ...ends }));
      });

    const leaving = new AbortController();
    navigator.locks.request(name, { signal: leaving.signal }, lead).catch((error) => subscriber.error(error));

    return () => {
      leaving.abort();
      channel.close();
    };
  });
}
