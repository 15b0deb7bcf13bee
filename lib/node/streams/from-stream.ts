import { finished, type Readable } from 'node:stream';
import type { ReadableStream as WebStream } from 'node:stream/web';
import type { Observable } from 'rxjs';
import { aScheduler, checkOptions, checkType, hasMethods } from '../../checks/arguments.js';
import { pausable } from '../../contexts/pausable.js';
import type { SchedulerOption } from '../../scheduling/defaults.js';
import { pullInto, readInto } from './flow-control.js';

/** A Node stream, or a web stream of `T` by either set of types. */
export type AnyReadable<T> = NodeJS.ReadableStream | WebStream<T> | ReadableStream<T>;

/**
 * The chunks of a Node or web stream, which is paused while deliveries lag. Unsubscribing destroys or cancels it.
 * A stream can be read once, so pass a function that opens one if you mean to retry or subscribe again.
 *
 * @example
 * fromStream(() => createReadStream('access.log')).pipe(lines());
 */
export function fromStream<T = Buffer>(
  readable: AnyReadable<T> | (() => AnyReadable<T>),
  options: SchedulerOption = {},
): Observable<T> {
  if (typeof readable !== 'function') checkStream(readable, 'fromStream: readable');
  checkOptions('fromStream', options, { scheduler: aScheduler });

  return pausable<T>('fromStream', { ...options }, (mailbox) => {
    const given = typeof readable === 'function' ? readable() : readable;
    checkStream(given, 'fromStream: the result of readable');
    if ('getReader' in given) {
      const reader = (given as WebStream<T>).getReader();
      pullInto(mailbox, reader).then(
        () => mailbox.complete(),
        (error) => mailbox.error(error),
      );
      // Cancelling a stream that has failed rejects with the failure again.
      return () => void reader.cancel().catch(() => {});
    }
    const stream = given as Readable;
    finished(stream, { writable: false }, (error) => (error ? mailbox.error(error) : mailbox.complete()));
    readInto(mailbox, stream, (chunk: T) => chunk);
    return () => stream.destroy();
  });
}

function checkStream(value: unknown, name: string): void {
  const fits = hasMethods(value, 'getReader') || hasMethods(value, 'on', 'pause', 'destroy');
  checkType(fits, name, 'a Node or web readable stream', value);
}
