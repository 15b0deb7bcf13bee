import { warn } from '../checks/warning.js';
import type { Clock } from '../time/clock.js';
import { nodeModule } from '../time/host.js';

/** Where every poller and job publishes its events, each with its `name`. */
export const pollChannel: { readonly hasSubscribers: boolean; publish(message: object): void } | undefined =
  /* @__PURE__ */ nodeModule<typeof import('node:diagnostics_channel')>('diagnostics_channel')?.channel(
    'tickwork:poll',
  );

/** Tells of a call that has outlived its grace. */
export type GiveUp = (call: { index: number; at?: unknown; key?: unknown }, clock: Clock) => void;

/** Each call that is given up is on the channel, and the first is a warning too. */
export function reportGivingUp(subject: string, name: string | undefined, grace: number): GiveUp {
  let hasWarned = false;

  return ({ index, at, key }, clock) => {
    pollChannel?.publish({ name, type: 'abandoned', time: clock.origin + clock.now(), index, at, key });
    if (!hasWarned) warn(`${subject} ignored its signal for its grace of ${grace} ms, and may overlap the next`);
    hasWarned = true;
  };
}
