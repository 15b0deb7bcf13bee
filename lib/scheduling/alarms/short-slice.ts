import { nodeModule } from '../../time/host.js';
import type { NearnessListener } from './alarm.js';
import { IdleTimer } from './idle-timer.js';
import { type LinuxAddon, loadLinuxAddon } from './native/addon.js';
import { claimTreatment, SCHED_OTHER, SCHED_RESET_ON_FORK } from './thread-treatment.js';

/** The shortest that Linux grants, in ns. A thread with shorter turns gets a core sooner, for the same share. */
const SHORT_SLICE = 100_000;
/** In ms. It bridges the gaps in a run of single waits, so that those cost no system calls either. */
const IDLE_LIFE = 50;

let isAllowed: boolean | undefined;

function sliceCalls(): LinuxAddon | undefined {
  const addon = loadLinuxAddon();
  if (typeof addon === 'string') return undefined;

  isAllowed ??= addon.maySetSlice();
  return isAllowed ? addon : undefined;
}

/** Whether the kernel is giving this thread short turns now. */
export function hasShortSlice(): boolean {
  return unlessRefused(() => sliceCalls()?.slice()) === SHORT_SLICE;
}

/** Keeps the thread's turns short while one alarm's deadline is near, where the host may have such a thing. */
export function shortSliceClaim(): NearnessListener | undefined {
  if (typeof loadLinuxAddon() === 'string') return undefined;

  let release: (() => void) | undefined;
  let wasNear = false;
  const idleTimer = new IdleTimer(IDLE_LIFE, () => {
    release?.();
    release = undefined;
  });

  return (isNear) => {
    if (isNear === wasNear) return;
    wasNear = isNear;

    if (isNear) {
      idleTimer.stop();
      release ??= claimTreatment('short-slice', () => unlessRefused(shorten));
    } else {
      idleTimer.start();
    }
  };
}

function shorten(): (() => void) | undefined {
  const addon = sliceCalls();
  if (!addon) return undefined;

  const policy = addon.policy();
  const slice = addon.slice();
  const isOrdinary = (policy & ~SCHED_RESET_ON_FORK) === SCHED_OTHER;
  // The flag that keeps the slice from threads and children would take a negative nice value from them too.
  const isFavoured = (nodeModule<typeof import('node:os')>('os')?.getPriority() ?? 0) < 0;
  if (slice === 0 || !isOrdinary || isFavoured) return undefined;

  addon.setSlice(SHORT_SLICE);
  return () => unlessRefused(() => restore(addon, policy, slice));
}

function restore(addon: LinuxAddon, policy: number, slice: number): void {
  // Somebody else has changed it since.
  if (addon.slice() !== SHORT_SLICE) return;

  // The kernel does not say whether a slice is its default or a choice, so the default is tried first.
  addon.setSlice(0);
  if (addon.slice() !== slice) addon.setSlice(slice);

  // Only CAP_SYS_NICE may clear the flag, so this comes last.
  if (policy === SCHED_OTHER) addon.setPolicy(addon.policy() & ~SCHED_RESET_ON_FORK, 0);
}

/** The slice is a favour. Where the system refuses it, all else goes on as before. */
function unlessRefused<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}
