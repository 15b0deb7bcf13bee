import { aCount, aFunction, oneOf } from '../checks/arguments.js';
import { encodingOfMark } from './byte-order-mark.js';
import { anEncoding, detectEncoding, isTooShortToTell, unitSize } from './decoder.js';
import { LineDecoder } from './line-decoder.js';
import { findLines, type Units, unitsOfBytes, unitsOfText } from './line-ends.js';
import { joinBytes, NO_BYTES, PartialLine } from './partial-line.js';

/** How bytes become lines. */
export interface LinesOptions {
  /**
   * A label that `TextDecoder` knows. A byte order mark outranks it. Default: UTF-16 if the text starts so, and
   * otherwise UTF-8, or Windows-1252 for a line that is plainly not UTF-8. The lines before it settle a close call.
   */
  encoding?: string | undefined;
  /** The longest line, in UTF-16 code units. Default 10,000,000. */
  maxLength?: number | undefined;
  /**
   * What becomes of a longer line: a `LineTooLongError`, nothing, or its first `maxLength` units. Default `'error'`.
   */
  longLines?: 'error' | 'skip' | 'truncate' | undefined;
  /** Hears how many lines were skipped or truncated since it was last called. */
  onDrop?: ((count: number) => void) | undefined;
}

export const LINES_CHECKS = { encoding: anEncoding, maxLength: /* @__PURE__ */ aCount(1) };

export const LONG_LINES_CHECKS = { longLines: /* @__PURE__ */ oneOf('error', 'skip', 'truncate'), onDrop: aFunction };

/** A line ran past `maxLength`. */
export class LineTooLongError extends Error {
  override readonly name = 'LineTooLongError';
  readonly code = 'ERR_LINE_TOO_LONG';

  constructor(readonly maxLength: number) {
    super(`A line is longer than maxLength (${maxLength}). Raise it, or check that the input is text with line ends.`);
  }
}

const LF = 10;
const CR = 13;

/** Cuts one text into lines at LF, CRLF and CR. Bytes are cut before they are decoded, so each line has an offset. */
export class LineSplitter {
  readonly #maxLength: number;
  readonly #partial: PartialLine;
  /** Provisional until there have been enough bytes to tell the encoding. */
  #decoder: LineDecoder;
  #knowsEncoding = false;
  /** Too few bytes to tell the encoding, or half a UTF-16 unit. */
  #held: Uint8Array = NO_BYTES;
  /** What the next unit follows. A byte order mark may come at the start, and the LF of a CRLF after a CR. */
  #after: 'start' | 'cr' | 'other' = 'start';
  #hasMark = false;
  #isFirstLine = true;
  #written = 0;
  /** How many of the bytes written belong to finished lines. During `emit`, that includes the line emitted. */
  finished = 0;

  constructor(
    private readonly options: LinesOptions,
    private readonly emit: (line: string) => void,
  ) {
    this.#maxLength = options.maxLength ?? 10_000_000;
    this.#partial = new PartialLine(this.#maxLength);
    this.#decoder = new LineDecoder(detectEncoding(NO_BYTES, options.encoding));
  }

  /** What was named or found, if anything was. */
  get encoding(): string | undefined {
    return this.#decoder.encoding;
  }

  get hasHalfLine(): boolean {
    return this.finished < this.#written;
  }

  /** The text is joined after a line end, so its next bytes say nothing about its encoding. */
  startMidway(isAfterCr: boolean): void {
    this.#knowsEncoding = true;
    this.#isFirstLine = false;
    this.#after = isAfterCr ? 'cr' : 'other';
  }

  write(chunk: string | Uint8Array): void {
    if (typeof chunk === 'string') this.#writeText(chunk);
    else this.#writeBytes(chunk);
    if ((this.options.longLines ?? 'error') !== 'error') return;
    const longest = this.#maxLength + (this.#isFirstLine && this.#hasMark ? 1 : 0);
    if (this.#partial.exceeds(longest, this.#decoder)) throw new LineTooLongError(this.#maxLength);
  }

  /** Emits a last line that has no line end. */
  end(): void {
    this.#releaseHeld();
    this.finished = this.#written;
    const line = this.#partial.take(this.#decoder, true);
    if (line !== '' && !(this.#isFirstLine && line === '\ufeff')) this.#finish(line);
  }

  #writeText(text: string): void {
    this.#releaseHeld();
    if (this.#after === 'start') this.#hasMark = text[0] === '\ufeff';
    const units = unitsOfText(text);
    const rest = findLines(units, this.#enter(units), (start, end) => {
      const piece = text.slice(start, end);
      this.#finish(this.#partial.isEmpty ? piece : this.#partial.take(this.#decoder, true) + piece);
    });
    if (rest < text.length) this.#partial.addText(text.slice(rest), this.#decoder);
  }

  #writeBytes(chunk: Uint8Array): void {
    const bytes = this.#held.length === 0 ? chunk : joinBytes([this.#held, chunk]);
    this.#written += chunk.length;
    if (!this.#knowsEncoding && !isTooShortToTell(bytes)) {
      this.#decoder = new LineDecoder(detectEncoding(bytes, this.options.encoding));
      this.#knowsEncoding = true;
      if (this.#after === 'start') this.#hasMark = encodingOfMark(bytes) !== undefined;
    }
    const whole = this.#knowsEncoding ? bytes.length - (bytes.length % unitSize(this.encoding)) : 0;
    this.#held = whole === bytes.length ? NO_BYTES : new Uint8Array(bytes.subarray(whole));
    this.#cut(bytes.subarray(0, whole), this.#written - bytes.length);
  }

  #releaseHeld(): void {
    const held = this.#held;
    if (held.length === 0) return;
    this.#held = NO_BYTES;
    this.#cut(held, this.#written - held.length);
  }

  /** Most logs are UTF-8, and one string for many lines is several times faster than one for each. */
  #cut(bytes: Uint8Array, offset: number): void {
    const start = this.#decoder.mayBeUtf8 ? bytes.indexOf(LF) + 1 : 0;
    const end = start > 0 ? bytes.lastIndexOf(LF) + 1 : 0;
    this.#cutEachLine(bytes.subarray(0, start), offset);

    const lines = bytes.subarray(start, end);
    const text = lines.length > 0 ? this.#decoder.utf8(lines) : '';
    if (text === undefined) this.#cutEachLine(lines, offset + start);
    else this.#cutText(text, lines, offset + start);

    this.#cutEachLine(bytes.subarray(end), offset + end);
  }

  /** `text` is whole lines, and `bytes` are the same in UTF-8. */
  #cutText(text: string, bytes: Uint8Array, offset: number): void {
    let place = 0;
    findLines(unitsOfText(text), 0, (start, end, next) => {
      // A line has at least as many bytes as code units.
      place += end - start;
      while (bytes[place] !== LF && bytes[place] !== CR) place++;
      place += next - end;

      this.finished = offset + place;
      this.#finish(text.slice(start, end));
    });
  }

  #cutEachLine(bytes: Uint8Array, offset: number): void {
    const [decoder, partial, size] = [this.#decoder, this.#partial, unitSize(this.encoding)];
    const units = unitsOfBytes(bytes, this.encoding);
    const from = this.#enter(units);
    if (from > 0) this.finished = offset + from * size;
    const rest = findLines(units, from, (start, end, next) => {
      this.finished = offset + next * size;
      if (partial.isEmpty) {
        this.#finish(decoder.decode(bytes.subarray(start * size, end * size), false));
      } else {
        partial.addBytes(bytes.subarray(start * size, end * size));
        this.#finish(partial.take(decoder, false));
      }
    });
    partial.addBytes(bytes.subarray(rest * size));
  }

  /** Where the text of a chunk starts: past the LF of a CRLF that was cut. */
  #enter(units: Units): number {
    if (units.length === 0) return 0;
    const from = this.#after === 'cr' && units.lf(0) === 0 ? 1 : 0;
    this.#after = units.cr(units.length - 1) >= 0 ? 'cr' : 'other';
    return from;
  }

  #finish(text: string): void {
    const line = this.#isFirstLine ? text.replace(/^\ufeff+/, '') : text;
    this.#isFirstLine = false;
    if (line.length <= this.#maxLength) {
      this.emit(line);
      return;
    }
    const { longLines = 'error', onDrop } = this.options;
    if (longLines === 'error') throw new LineTooLongError(this.#maxLength);
    onDrop?.(1);
    // Half a surrogate pair would not be text.
    if (longLines === 'truncate') this.emit(line.slice(0, this.#maxLength).replace(/[\ud800-\udbff]$/, ''));
  }
}
