import { concatWith, defer, ignoreElements, Observable, type OperatorFunction, takeWhile } from 'rxjs';
import { checkOptions, checkType } from '../checks/arguments.js';
import { inSubscribersContext } from '../scheduling/async-context.js';
import { LINES_CHECKS, LineSplitter, type LinesOptions, LONG_LINES_CHECKS } from './line-splitter.js';

/**
 * Turns chunks of bytes or text into lines, without their LF, CRLF or CR. A last line with no line end is emitted on
 * completion. The result does not depend on where the chunks were cut.
 *
 * @example
 * fromSocket({ port: 5025 }).pipe(lines());
 */
export function lines(options: LinesOptions = {}): OperatorFunction<string | Uint8Array | ArrayBuffer, string> {
  checkOptions('lines', options, { ...LINES_CHECKS, ...LONG_LINES_CHECKS });
  const settings = { ...options };
  return (source) =>
    new Observable((subscriber) => {
      const splitter = new LineSplitter(settings, (line) => subscriber.next(line));
      const write = (chunk: unknown) => {
        splitter.write(typeof chunk === 'string' ? chunk : toBytes(chunk));
        return !subscriber.closed;
      };
      const rest = defer(() => {
        splitter.end();
        return [];
      });
      return source
        .pipe(inSubscribersContext, takeWhile(write), ignoreElements(), concatWith(rest))
        .subscribe(subscriber);
    });
}

function toBytes(chunk: unknown): Uint8Array {
  if (ArrayBuffer.isView(chunk)) return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  checkType(Object(chunk)[Symbol.toStringTag] === 'ArrayBuffer', 'lines: each chunk', 'text or bytes', chunk);
  return new Uint8Array(chunk as ArrayBuffer);
}
