import { atProcessEnd } from '../control/process-end.js';

/** The child processes of one worker, as the thread that started it knows them. A worker that is ended runs no handler. */
export class WorkerChildren {
  /** By pid, what lifts the duty to end it with the process. */
  readonly #running = new Map<number, () => void>();

  get isEmpty(): boolean {
    return this.#running.size === 0;
  }

  note(pid: number, isRunning: boolean): void {
    this.#running.get(pid)?.();
    this.#running.delete(pid);
    if (isRunning)
      this.#running.set(
        pid,
        atProcessEnd(() => signal(pid, 'SIGTERM')),
      );
  }

  /** For when the worker has gone. */
  endAll(how: NodeJS.Signals): void {
    for (const pid of this.#running.keys()) {
      signal(pid, how);
      this.note(pid, false);
    }
  }
}

/** Each child leads a process group, except on Windows. */
function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(process.platform === 'win32' ? pid : -pid, name);
  } catch {
    // It has gone already.
  }
}
