import { nodeModule } from '../../../time/host.js';
import { moduleUrl } from './module-url.js';

/** What the addon of every system offers. Each thread has one timer. A failure throws an error with a `code`. */
export interface Addon {
  /** Makes the timer, disarmed and not holding the process. */
  open(onExpiry: () => void): void;
  /** Arms it for a time on `now()`, or disarms it for `Infinity`. */
  set(at: number): void;
  hold(holdsProcess: boolean): void;
  close(): void;
  /** The system's monotonic clock, in ms. */
  now(): number;
}

/** Linux's addon can also change how the calling thread is scheduled. */
export interface LinuxAddon extends Addon {
  /** The scheduling policy, with its flags. */
  policy(): number;
  setPolicy(policy: number, priority: number): void;
  /** The soft `RLIMIT_RTTIME`, in ms. */
  realtimeLimit(): number;
  /** The length of the thread's turns on a core, in ns. It is 0 before Linux 6.12. */
  slice(): number;
  /** 0 asks for the kernel's default. It also sets `SCHED_RESET_ON_FORK`, so that the slice is not inherited. */
  setSlice(nanoseconds: number): void;
  /** Whether the two calls above are safe from seccomp. Under a filter, finding out takes a `fork`. */
  maySetSlice(): boolean;
}

let loaded: Addon | string | undefined;

/** The addon, or else the reason why this host has none. */
export function loadAddon(): Addon | string {
  loaded ??= load();
  return loaded;
}

/** Linux's addon, or else the reason why this host has none. */
export function loadLinuxAddon(): LinuxAddon | string {
  return globalThis.process?.platform === 'linux' ? (loadAddon() as LinuxAddon | string) : 'this is not Linux';
}

function load(): Addon | string {
  const modules = nodeModule<typeof import('node:module')>('module');
  // Asked by name, since it cannot be tried: Bun loads the addon, and aborts the process at its first call of libuv.
  if (!modules || ['bun', 'deno', 'electron'].some((name) => name in process.versions)) return 'this is not Node';
  if (process.platform !== 'linux' && process.platform !== 'win32') return 'this is neither Linux nor Windows';
  if (process.env.TICKWORK_NATIVE === '0') return 'TICKWORK_NATIVE is 0';

  try {
    // The name is in the `imports` of our package.json, so in a bundle it leads nowhere rather than to another file.
    const addon = modules.createRequire(moduleUrl)(`#tickwork-addon/${process.platform}-${process.arch}`);
    return 'open' in addon ? addon : 'it did not find Node-API';
  } catch (error) {
    return `it did not load (${Object(error).code ?? error})`;
  }
}
