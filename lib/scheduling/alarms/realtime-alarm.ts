import { warnOnce } from '../../checks/warning.js';
import { type ErrorHandler, reportError } from '../report-error.js';
import type { Alarm } from './alarm.js';
import { type LinuxAddon, loadLinuxAddon } from './native/addon.js';
import { claimTreatment, SCHED_RESET_ON_FORK } from './thread-treatment.js';

/** From Linux's `sched.h`. */
const [SCHED_FIFO, SCHED_RR, SCHED_DEADLINE] = [1, 2, 6];
/** The lowest is ahead of every ordinary process, behind the kernel's own threads, and the least to grant. */
const PRIORITY = 1;

const LIMITED = 'ERR_REALTIME_LIMITED';

function failure(code: string, message: string, cause?: unknown): Error {
  return Object.assign(new Error(message, cause === undefined ? undefined : { cause }), { code });
}

function linuxAddon(): LinuxAddon {
  const loaded = loadLinuxAddon();
  if (typeof loaded !== 'string') return loaded;

  throw failure(
    'ERR_REALTIME_UNAVAILABLE',
    `realtime needs tickwork's native addon, but ${loaded}. ` +
      'Use Node on Linux (x64 or arm64), with addons allowed and with tickwork outside any bundle.',
  );
}

/** A thread that is real-time already is left alone. */
function raise(): (() => void) | undefined {
  const addon = linuxAddon();
  const before = unlessDenied(addon.policy);
  if ([SCHED_FIFO, SCHED_RR, SCHED_DEADLINE].includes(before & ~SCHED_RESET_ON_FORK)) return undefined;

  unlessDenied(() => addon.setPolicy(SCHED_FIFO | SCHED_RESET_ON_FORK, PRIORITY));
  const limit = addon.realtimeLimit();
  if (limit === Infinity) return () => lower(addon, before);

  lower(addon, before);
  throw failure(
    LIMITED,
    `realtime: RLIMIT_RTTIME would kill the process after ${limit} ms of computing, so the work runs at ordinary ` +
      'priority. Lift the limit: LimitRTTIME=infinity in systemd, or prlimit --rttime=unlimited.',
  );
}

function lower(addon: LinuxAddon, policy: number): void {
  try {
    addon.setPolicy(policy, 0);
  } catch {
    // Only CAP_SYS_NICE may clear the flag. On an ordinary thread, all it does is reset a child's negative nice value.
    addon.setPolicy(policy | SCHED_RESET_ON_FORK, 0);
  }
}

function unlessDenied<T>(call: () => T): T {
  try {
    return call();
  } catch (cause) {
    throw failure(
      'ERR_REALTIME_DENIED',
      `realtime: the system refused SCHED_FIFO (${Object(cause).code}). Grant CAP_SYS_NICE or an rtprio limit of ` +
        `${PRIORITY}: LimitRTPRIO=${PRIORITY} in systemd, --ulimit rtprio=${PRIORITY} in Docker, or rtprio in limits.conf.`,
      cause,
    );
  }
}

/** Tells why work runs at ordinary priority. A limit is no fault of the program's, so it never counts as unhandled. */
function reportRefusal(error: unknown, onError: ErrorHandler | undefined): void {
  if (!onError && Object(error).code === LIMITED) warnOnce(Object(error).message);
  else reportError(error, onError);
}

/** Whether this thread can safely have real-time priority. Throws if it has no right to it. */
export function checkRealtime(onError?: ErrorHandler): boolean {
  try {
    const release = claimTreatment('realtime', raise);
    release();
    return true;
  } catch (error) {
    if (Object(error).code !== LIMITED) throw error;

    reportRefusal(error, onError);
    return false;
  }
}

/** Keeps the thread at real-time priority for as long as another alarm is set. */
export class RealtimeAlarm implements Alarm {
  #isSet = false;
  #release: (() => void) | undefined;

  constructor(
    private readonly alarm: Alarm,
    private readonly onError: ErrorHandler | undefined,
  ) {}

  prepare(wait: number): void {
    this.alarm.prepare?.(wait);
  }

  set(deadline: number): void {
    this.alarm.set(deadline);

    const wasSet = this.#isSet;
    this.#isSet = deadline !== Infinity;
    if (this.#isSet && !wasSet) this.#claim();
    if (!this.#isSet && wasSet) this.#release?.();
  }

  #claim(): void {
    try {
      this.#release = claimTreatment('realtime', raise);
    } catch (error) {
      // The process has given up its right since the scheduler was made. The work still runs.
      this.#release = undefined;
      reportRefusal(error, this.onError);
    }
  }
}
