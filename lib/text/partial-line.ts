import type { LineDecoder } from './line-decoder.js';

export const NO_BYTES = /* @__PURE__ */ new Uint8Array();

export function joinBytes(pieces: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(pieces.reduce((size, piece) => size + piece.length, 0));
  let offset = 0;
  for (const piece of pieces) {
    joined.set(piece, offset);
    offset += piece.length;
  }
  return joined;
}

/** No encoding takes more for a code unit, even with an escape sequence before each. */
const MOST_BYTES_PER_UNIT = 6;
/** A byte order mark is not part of the line, and one more unit shows that the line is too long. */
const SPARE_UNITS = 3;

/** The start of a line whose end has not come. It keeps only enough to exceed `maxLength`, however much is added. */
export class PartialLine {
  #text = '';
  /** What follows the text. It is decoded when the line ends, since the whole line tells its encoding. */
  #bytes = NO_BYTES;
  #size = 0;
  /** Up to this many bytes cannot make the line too long, so there is no need to decode them to see. */
  #safeSize = 0;

  constructor(private readonly maxLength: number) {}

  get isEmpty(): boolean {
    return this.#text === '' && this.#size === 0;
  }

  addBytes(bytes: Uint8Array): void {
    const room = (this.maxLength + SPARE_UNITS) * MOST_BYTES_PER_UNIT - this.#size;
    if (room <= 0 || bytes.length === 0) return;

    const size = this.#size + Math.min(room, bytes.length);
    if (size > this.#bytes.length) {
      const larger = new Uint8Array(Math.max(size, Math.min(2 * this.#size, this.#size + room)));
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    this.#bytes.set(bytes.subarray(0, room), this.#size);
    this.#size = size;
  }

  addText(text: string, decoder: LineDecoder): void {
    const before = this.take(decoder, true);
    this.#text = before.length < this.maxLength + SPARE_UNITS ? before + text : before;
  }

  /** Whether the line is longer than `length`, whatever may follow. */
  exceeds(length: number, decoder: LineDecoder): boolean {
    const room = length - this.#text.length;
    if (this.#size <= room || this.#size < this.#safeSize) return false;
    const left = room - decoder.leastLength(this.#bytes.subarray(0, this.#size));
    this.#safeSize = this.#size + left;
    return left < 0;
  }

  /** Gives the text, and starts again. */
  take(decoder: LineDecoder, isCut: boolean): string {
    const text =
      this.#size === 0 ? this.#text : this.#text + decoder.decode(this.#bytes.subarray(0, this.#size), isCut);
    this.#text = '';
    this.#bytes = NO_BYTES;
    this.#size = this.#safeSize = 0;
    return text;
  }
}
