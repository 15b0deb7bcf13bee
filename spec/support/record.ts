import { config } from 'rxjs';
import { onTestFinished } from 'vitest';

/** Subscribes until the end of the test, and notes what arrives and when. */
export function record(source, scheduler?) {
  const log = { values: [], times: [], error: undefined, ended: undefined, endedAt: undefined, stop: () => {} };
  const end = (ended, error?) => Object.assign(log, { ended, error, endedAt: scheduler?.now() });
  const subscription = source.subscribe({
    next(value) {
      log.values.push(value);
      log.times.push(scheduler?.now());
    },
    error: (error) => end('error', error),
    complete: () => end('complete'),
  });
  log.stop = () => subscription.unsubscribe();
  onTestFinished(log.stop);
  return log;
}

/** Collects the errors that are reported as unhandled during the test. They arrive after a host timeout. */
export function unhandledErrors() {
  const errors = [];
  config.onUnhandledError = (error) => errors.push(error);
  onTestFinished(() => {
    config.onUnhandledError = null;
  });
  return errors;
}

export const raise = (error) => {
  throw error;
};
