import { detached } from '../scheduling/async-context.js';

const FATAL_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'] as const;

/** Marks the listener of each copy of this module in the process, so that none waits for another to act. */
const STANDS_BACK = Symbol.for('tickwork.stands-back.1');

const duties = new Set<() => void>();

/**
 * Calls `duty` if the process ends: by itself, by an uncaught error, or by a signal that nothing else handles.
 * Returns a function that lifts the duty. With none left, the process has no handlers of ours.
 */
export function atProcessEnd(duty: () => void): () => void {
  if (duties.size === 0) {
    process.on('exit', doDuties);
    Object.assign(onSignal, { [STANDS_BACK]: true });
    // First in line, so that a `once` listener of the application's is still there to be counted.
    for (const signal of FATAL_SIGNALS) detached(() => process.prependListener(signal, onSignal));
  }
  duties.add(duty);
  return () => {
    if (duties.delete(duty) && duties.size === 0) stopListening();
  };
}

function onSignal(signal: NodeJS.Signals): void {
  // The widespread `signal-exit` also stands back for any other listener, so its own do not count as handlers.
  // Its versions 4 and 3 keep their counts in different places.
  const emitters = [Object(globalThis)[Symbol.for('signal-exit emitter')], Object(process).__signal_exit_emitter__];
  const bystanders = emitters.reduce((sum, emitter) => sum + (emitter?.count ?? 0), 0);
  if (process.listeners(signal).filter((listener) => !(STANDS_BACK in listener)).length > bystanders) return;
  doDuties();
  process.kill(process.pid, signal);
}

function doDuties(): void {
  for (const duty of duties) duty();
  duties.clear();
  stopListening();
}

function stopListening(): void {
  process.off('exit', doDuties);
  for (const signal of FATAL_SIGNALS) process.off(signal, onSignal);
}
