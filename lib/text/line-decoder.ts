import { Decoder, isUtf8 } from './decoder.js';

/** One damaged byte leaves up to three U+FFFD, with at most itself between them. */
const DAMAGE = /\ufffd(?:[!-~]?\ufffd){0,2}/g;
const SOUND = /[\u0080-\ufffc]/g;

/**
 * Decodes a text line by line. With no encoding, a line that is not valid UTF-8 is either damaged UTF-8 or
 * Windows-1252, in which a valid UTF-8 sequence is a rare accident. So its sound characters are weighed against its
 * damaged places, and the lines before it settle a close call.
 */
export class LineDecoder {
  readonly #decoder: Decoder;
  #fallback: Decoder | undefined;
  /** What the last line that was not plain ASCII turned out to be. */
  #last: 'utf-8' | 'windows-1252' | undefined;

  constructor(readonly encoding: string | undefined) {
    this.#decoder = new Decoder(encoding);
  }

  /** A line that `isCut` has no line end, so it may stop within a character. */
  decode(bytes: Uint8Array, isCut: boolean): string {
    const text = this.#decoder.decode(bytes);
    if (this.encoding) return text;
    if (!text.includes('\ufffd') || isUtf8(bytes)) {
      if (text.length < bytes.length) this.#last = 'utf-8';
      return text;
    }
    if (this.#isDamagedUtf8(text, isCut && (bytes.at(-1) ?? 0) >= 0xc2)) return text;
    this.#last = 'windows-1252';
    this.#fallback ??= new Decoder('windows-1252');
    return this.#fallback.decode(bytes);
  }

  /** Whether the text is UTF-8 wherever it is valid as that. */
  get mayBeUtf8(): boolean {
    return !this.encoding || this.encoding === 'utf-8';
  }

  /** The text of whole lines, if they are all sound UTF-8. */
  utf8(bytes: Uint8Array): string | undefined {
    const text = this.#decoder.decode(bytes);
    if (text.includes('\ufffd')) return undefined;

    if (text.length < bytes.length) this.#last = 'utf-8';
    return text;
  }

  /** The least length that a line which starts with these bytes can have. */
  leastLength(bytes: Uint8Array): number {
    const text = this.#decoder.decode(bytes);
    const cutCharacter = text.slice(-4).indexOf('\ufffd');
    return cutCharacter < 0 ? text.length : Math.max(0, text.length - 4) + cutCharacter;
  }

  #isDamagedUtf8(text: string, stopsInCharacter: boolean): boolean {
    const sound = text.length - text.replace(SOUND, '').length;
    const damaged = text.match(DAMAGE)?.length ?? 0;
    if (sound > damaged) return true;
    if (sound < damaged && damaged > 1) return false;
    return this.#last ? this.#last === 'utf-8' : sound > 0 || stopsInCharacter;
  }
}
