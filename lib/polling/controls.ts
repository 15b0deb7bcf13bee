import type { Observable, Observer, Subscription, Unsubscribable } from 'rxjs';
import { inSubscribersContext } from '../scheduling/async-context.js';
import type { PollInput } from './core/messages.js';
import type { PollSettings } from './poll-settings.js';

/** A poller, or a group of them. */
export interface Controlled extends Unsubscribable {
  start(isEnabled: boolean): void;
  feed(input: PollInput<never>): void;
}

/** Starts a poller, and has it follow `enabled`, `stop` and `refresh` for as long as the subscriber lasts. */
export function startControlled(
  poller: Controlled,
  { enabled, stop, refresh }: Pick<PollSettings<never>, 'enabled' | 'stop' | 'refresh'>,
  subscriber: Observer<never> & Subscription,
): void {
  const follow = <V>(source: Observable<V> | undefined, next: (value: V) => void) => {
    if (!source || subscriber.closed) return;
    subscriber.add(inSubscribersContext(source).subscribe({ next, error: (error) => subscriber.error(error) }));
  };

  // What `enabled` says during the subscription is the starting position, not a change to report.
  let isEnabled = !enabled;
  follow(enabled, (on) => {
    isEnabled = Boolean(on);
    poller.feed({ type: on ? 'resume' : 'pause' });
  });

  let hasStarted = false;
  follow(stop, () => (hasStarted ? poller.feed({ type: 'stop' }) : subscriber.complete()));
  if (subscriber.closed) return;

  hasStarted = true;
  subscriber.add(() => poller.unsubscribe());
  poller.start(isEnabled);
  follow(refresh, () => poller.feed({ type: 'refresh' }));
}
