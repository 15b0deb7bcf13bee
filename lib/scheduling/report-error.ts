import { throwError } from 'rxjs';

/** Hears errors that have no error channel to go to. */
export type ErrorHandler = (error: unknown) => void;

/** Gives an error to `onError`, or else reports it as RxJS reports its own: `config.onUnhandledError`, or a throw. */
export function reportError(error: unknown, onError?: ErrorHandler): void {
  if (!onError) {
    throwError(() => error).subscribe();
    return;
  }
  try {
    onError(error);
  } catch (handlerError) {
    reportError(handlerError);
  }
}
