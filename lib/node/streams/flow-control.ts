import type { Readable, Writable } from 'node:stream';
import type { ReadableStreamDefaultReader } from 'node:stream/web';
import { type Observable, type Subscription, takeWhile } from 'rxjs';
import { OverflowError } from '../../contexts/errors.js';
import type { Mailbox } from '../../contexts/mailbox.js';
import { adopted } from '../../scheduling/any-observable.js';

/** A stream is paused when this many chunks wait: 1 MiB, at the usual 64 KiB each. */
const MOST_CHUNKS = 16;

/** An Observable cannot be paused, so what the other side has not yet taken needs a bound. In bytes. */
const MOST_UNSENT = 64 * 2 ** 20;

/** Puts a stream's chunks in a mailbox, and pauses it while deliveries lag. */
export function readInto<T, Chunk>(mailbox: Mailbox<T>, stream: Readable, wrap: (chunk: Chunk) => T): void {
  const resumeOthers = mailbox.onEmpty;
  mailbox.onEmpty = () => {
    resumeOthers?.();
    stream.resume();
  };
  stream.resume().on('data', (chunk) => {
    mailbox.next(wrap(chunk));
    if (mailbox.size >= MOST_CHUNKS) stream.pause();
  });
}

/** The same for a web stream. Node's adapter would take a `null` chunk for the end, and lose chunks before an error. */
export async function pullInto<T>(mailbox: Mailbox<T>, reader: ReadableStreamDefaultReader<T>): Promise<void> {
  while (mailbox.isOpen) {
    const chunk = await reader.read();
    if (chunk.done) return;
    mailbox.next(chunk.value);
    if (mailbox.size < MOST_CHUNKS) continue;
    await new Promise<void>((resume) => {
      mailbox.onEmpty = resume;
    });
  }
}

/** Writes what an Observable emits, for as long as the stream takes it. Its error fails the mailbox. */
export function writeFrom<T>(
  source: Observable<string | Uint8Array>,
  stream: Writable,
  mailbox: Mailbox<T>,
  subject: string,
  endsStream: boolean,
): Subscription {
  const write = (chunk: string | Uint8Array) => {
    if (!stream.writable) return false;
    if (stream.writableLength > MOST_UNSENT) {
      throw new OverflowError(subject, MOST_UNSENT, 'The other side is not reading these bytes');
    }
    // A copy, since the write may wait and the caller may use its buffer again.
    stream.write(chunk instanceof Uint8Array ? Buffer.from(chunk) : chunk);
    return true;
  };
  return adopted(source)
    .pipe(takeWhile(write))
    .subscribe({
      error: (error) => mailbox.error(error),
      complete: () => endsStream && stream.end(),
    });
}
