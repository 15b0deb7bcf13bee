// The cause of a missed target, and the one thing to try that can be had on this host.
import { isMainThread } from 'node:worker_threads';
import { loadAddon } from '../scheduling/alarms/native/addon.js';
import { checkRealtime } from '../scheduling/alarms/realtime-alarm.js';
import { causesInOrder, showShare, showTime } from './figures.js';
import type { DriftReport } from './report.js';

type Facts = Pick<DriftReport, 'cause' | 'causes' | 'late' | 'settings' | 'drift' | 'host'>;

const WAIT_FOR_QUIET =
  'Run it again when the machine is quiet, give the process a core of its own, or relax the target.';

export function advice(facts: Facts): string {
  const { cause, causes, late, settings, drift, host } = facts;
  if (cause !== 'busy' && settings.precision === null && drift > settings.target) {
    return `The source fell ${showTime(drift)} behind. Aim each tick at a fixed grid, as ticks() does.`;
  }
  if (!host.loopMeasured) {
    return `This runtime does not say when its thread is busy. ${isMainThread ? 'Try --worker.' : WAIT_FOR_QUIET}`;
  }
  if (cause === null) return 'Run it on a real clock to see whether the thread or the host is the cause.';

  const [leading, count] = causesInOrder(causes)[0] ?? ['unknown', late];
  const share = `For ${showShare(count / late)} of those`;
  switch (leading) {
    case 'gc':
      return `${share}, the thread was busy collecting garbage. Allocate less${isMainThread ? ', or tick on a worker (--worker)' : ''}.`;
    case 'blocked':
      return `${share}, the thread was busy computing or in a synchronous call. ${isMainThread ? 'Tick on a worker (--worker).' : 'Shorten its longest tasks.'}`;
    case 'no-core':
      return `${share}, the host woke it late for want of a free core. ${forWantOfCore(facts)}`;
    case 'wake-up':
      return `${share}, the thread was free, but the host woke it late. ${forLateWakeUp(facts)}`;
    default:
      return `${share}, the thread was free, but the host woke it late, and does not say why. ${forLateWakeUp(facts)}`;
  }
}

const RAISE_QUOTA = 'A CPU quota throttled the process: raise the limit of its container or control group.';

function forWantOfCore({ host, settings }: Facts): string {
  if (host.throttled) return RAISE_QUOTA;

  // The helper thread that stands in for the addon has to wait for a core as well.
  const addon = loadAddon();
  if (typeof addon === 'string' && settings.precision === 'precise' && process.platform !== 'win32') {
    return `The kernel timer's addon is not in use, since ${addon}. Mend that, or try --precision dedicated.`;
  }
  return !settings.realtime && mayHaveRealtime() ? 'Try --realtime.' : WAIT_FOR_QUIET;
}

function forLateWakeUp({ host, settings }: Facts): string {
  if (host.throttled) return RAISE_QUOTA;
  if (host.waker === 'host-timer' || host.waker === null) {
    return "The host's timer counts whole milliseconds: try the precise scheduler.";
  }

  // On Windows the two precisions are one, and a thread's own sleep is coarse.
  if (settings.precision === 'precise' && process.platform !== 'win32') return 'Try --precision dedicated.';

  const addon = loadAddon();
  if (typeof addon === 'string' && process.platform === 'win32') return `The addon is not in use, since ${addon}.`;
  return 'Suspect the hypervisor, interrupts or power saving, and relax the target if those cannot be changed.';
}

function mayHaveRealtime(): boolean {
  try {
    return checkRealtime(() => {});
  } catch {
    return false;
  }
}
