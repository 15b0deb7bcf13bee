import { monotonic } from '../../time/clock.js';
import type { Waker } from './alarm.js';
import { type Addon, loadAddon } from './native/addon.js';
import { type Device, type DeviceKind, SharedWaker } from './shared-waker.js';

const TIMERFD: Omit<DeviceKind, 'open'> = {
  name: 'timerfd',
  // The loop is back in JavaScript 10–60 µs after the expiry, and later after a long sleep. At this price about one
  // wake-up in fifteen is late, and a tick with its spin fits well within a short slice.
  lead: { initial: 0.06, longest: 0.25, price: 0.15, share: 0.1 },
  // Opening takes some 20 µs, so this only has to bridge the gaps in a run of single waits.
  idleLife: 50,
};

const WAITABLE_TIMER: Omit<DeviceKind, 'open'> = {
  name: 'waitable-timer',
  // Other runtimes report about 0.5 ms for this timer, and its ring then has to cross from another thread.
  lead: { initial: 0.3, longest: 0.8, price: 0.1, share: 0.1 },
  // Opening starts a thread.
  idleLife: 1000,
};

/** Two copies of the library from one install get the same addon, which has one timer. So they share its waker. */
const WAKER: unique symbol = Symbol.for('tickwork.waker');

/** Wakes by a timer of the kernel's, where the addon loads. */
export function kernelWaker(): Waker | undefined {
  const addon: (Addon & { [WAKER]?: Waker }) | string = loadAddon();
  if (typeof addon === 'string') return undefined;

  addon[WAKER] ??= new SharedWaker({
    ...(process.platform === 'win32' ? WAITABLE_TIMER : TIMERFD),
    open: (onWake) => openTimer(addon, onWake),
  });
  return addon[WAKER];
}

function openTimer(addon: Addon, onWake: () => void): Device {
  const shift = clockShift(addon);
  addon.open(onWake);

  return {
    ready: true,
    wakeAt(at) {
      addon.set(at + shift);
      return at;
    },
    holdProcess: addon.hold,
    close: addon.close,
  };
}

/** Both read the same clock, from different origins. Each try errs on the late side, so the least is the best. */
function clockShift(addon: Addon): number {
  let shift = Infinity;
  for (let tries = 0; tries < 5; tries++) {
    const before = monotonic();
    shift = Math.min(shift, addon.now() - before);
  }
  return shift;
}
