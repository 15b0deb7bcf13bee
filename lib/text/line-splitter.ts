import { aCount } from '../checks/arguments.js';
import { anEncoding, Decoder } from './decoder.js';

/** How bytes become lines. */
export interface LinesOptions {
  /** A label that `TextDecoder` knows. A byte order mark outranks it. Default: UTF-8, or UTF-16 if it starts so. */
  encoding?: string | undefined;
  /** The longest line, in UTF-16 code units. A longer one errors with a `LineTooLongError`. Default 10,000,000. */
  maxLength?: number | undefined;
}

export const LINES_CHECKS = { encoding: anEncoding, maxLength: /* @__PURE__ */ aCount(1) };

/** A line ran past `maxLength`. */
export class LineTooLongError extends Error {
  override readonly name = 'LineTooLongError';
  readonly code = 'ERR_LINE_TOO_LONG';

  constructor(readonly maxLength: number) {
    super(`A line is longer than maxLength (${maxLength}). Raise it, or check that the input is text with line ends.`);
  }
}

/** Cuts one text into lines at LF, CRLF and CR. Each character is looked at once, however long its line is. */
export class LineSplitter {
  readonly #decoder: Decoder;
  readonly #maxLength: number;
  #partial = '';
  /** What to skip if the next text starts with it: a byte order mark at first, and the LF of a CRLF that was cut. */
  #skip = '\ufeff';

  constructor(
    { encoding, maxLength = 10_000_000 }: LinesOptions,
    private readonly emit: (line: string) => void,
  ) {
    this.#decoder = new Decoder(encoding);
    this.#maxLength = maxLength;
  }

  /** The text is joined just after a CR, which may have been the first half of a CRLF. */
  startAfterCr(): void {
    this.#skip = '\n';
  }

  write(chunk: string | Uint8Array): void {
    const text = typeof chunk === 'string' ? this.#decoder.flush() + chunk : this.#decoder.write(chunk);
    if (text === '') return;
    let start = text[0] === this.#skip ? 1 : 0;
    let lf = text.indexOf('\n', start);
    let cr = text.indexOf('\r', start);
    this.#skip = text.endsWith('\r') ? '\n' : '';
    while (lf >= 0 || cr >= 0) {
      const end = cr < 0 || (lf >= 0 && lf < cr) ? lf : cr;
      const line = this.#extend(text.slice(start, end));
      start = end === cr && lf === cr + 1 ? end + 2 : end + 1;
      if (lf >= 0 && lf < start) lf = text.indexOf('\n', start);
      if (cr >= 0 && cr < start) cr = text.indexOf('\r', start);
      this.#partial = '';
      this.emit(line);
    }
    this.#partial = this.#extend(text.slice(start));
  }

  /** Emits a last line that has no line end. */
  end(): void {
    this.write('');
    if (this.#partial !== '') this.emit(this.#partial);
  }

  #extend(piece: string): string {
    if (this.#partial.length + piece.length > this.#maxLength) throw new LineTooLongError(this.#maxLength);
    return this.#partial + piece;
  }
}
