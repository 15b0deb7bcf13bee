import { detectEncoding, unitSize } from '../../text/decoder.js';
import { findLines, unitsOfBytes } from '../../text/line-ends.js';
import { LineSplitter, type LinesOptions } from '../../text/line-splitter.js';
import type { TextFile } from './open-file.js';
import { type FileMark, HEAD_SIZE, hash, TAIL_SIZE } from './position.js';

/** Each read begins this many bytes back. If they have changed, the file was truncated, even if it has grown again. */
const OVERLAP = 512;
const BLOCK_SIZE = 64 * 1024;
/** More zeros in a row than any text has. */
const PADDING = /* @__PURE__ */ Buffer.alloc(4);

/** Reads one text in an open file as lines, and knows how far it has come. A truncation ends that text. */
export class LogReader {
  /** Made with the first text, which tells its encoding. */
  #splitter: LineSplitter | undefined;
  /** The offset of the first byte that the splitter got. */
  #origin = 0;
  /** The last bytes that were read. They end at `offset`. */
  #window: Buffer = Buffer.alloc(0);
  #mark: FileMark | undefined;
  /** The first bytes of the file, as far as they have been read. */
  head: Buffer = Buffer.alloc(0);
  /** How far the file has been read, which may be into a line. */
  offset = 0;

  constructor(
    private readonly file: TextFile,
    private readonly options: LinesOptions,
    private readonly emit: (line: string) => void,
  ) {}

  get encoding(): string | undefined {
    return this.#splitter?.encoding;
  }

  get modified(): number {
    return this.file.facts.modified;
  }

  get hasHalfLine(): boolean {
    return this.#splitter?.hasHalfLine ?? false;
  }

  /** The place after the last finished line, if there is one. During `emit`, that is the line emitted. */
  mark(): FileMark | undefined {
    const finished = this.#splitter?.finished ?? 0;
    if (finished > 0 && this.#mark?.offset !== this.#origin + finished) this.#markAt(this.#origin + finished);
    return this.#mark;
  }

  /** Goes on from the start of a line. */
  startAt(offset: number, encoding: string | undefined): void {
    if (offset === 0) return;
    this.head = this.file.bytesBefore(Math.min(offset, HEAD_SIZE), HEAD_SIZE);
    this.#window = this.file.bytesBefore(offset, OVERLAP);
    this.#origin = this.offset = offset;
    this.#splitter = new LineSplitter({ ...this.options, encoding: encoding ?? this.options.encoding }, this.emit);
    const lastUnit = unitsOfBytes(this.#window.subarray(-unitSize(this.encoding)), this.encoding);
    this.#splitter.startMidway(lastUnit.cr(0) === 0);
    this.#markAt(offset);
  }

  /** Moves past the last line end before `size`, so that a half-written line is emitted whole when it is finished. */
  skipFinishedLines(size: number): void {
    const encoding = detectEncoding(this.file.bytesBefore(3, 3), this.options.encoding);
    const unit = unitSize(encoding);
    for (let end = size - (size % unit); end > 0 && this.offset === 0; end -= BLOCK_SIZE) {
      const rest = findLines(unitsOfBytes(this.file.bytesBefore(end, BLOCK_SIZE), encoding), 0, () => {});
      if (rest > 0) this.startAt(Math.max(0, end - BLOCK_SIZE) + rest * unit, encoding);
    }
  }

  /** The next stretch up to the measured size, for `take`, or `undefined` if the file has been truncated. */
  async read(buffer: Buffer): Promise<Buffer | undefined> {
    const overlap = this.#window.length;
    const wanted = overlap + Math.max(0, this.file.facts.size - this.offset);
    const bytes = await this.file.read(buffer.subarray(0, wanted), this.offset - overlap);
    if (!this.#window.equals(bytes.subarray(0, overlap))) return undefined;
    return bytes.subarray(0, this.#writtenPart(bytes, overlap));
  }

  /** Emits the lines of a stretch. Returns false if nothing in it was new. `usual` is the log's encoding so far. */
  take(stretch: Buffer, usual: string | undefined): boolean {
    let bytes = stretch.subarray(this.#window.length);
    if (bytes.length === 0) return false;
    if (this.offset < HEAD_SIZE) this.head = Buffer.concat([this.head, bytes.subarray(0, HEAD_SIZE - this.offset)]);
    this.offset += bytes.length;
    this.#window = stretch;
    if (!this.#splitter) bytes = this.#begin(stretch, usual);
    this.#splitter?.write(bytes);
    this.mark();
    this.#window = Buffer.from(stretch.subarray(-OVERLAP));
    return true;
  }

  /** Emits a last line that is not expected to get its line end. */
  finish(): void {
    this.#splitter?.end();
  }

  /** How much of a stretch is text. A file that was made at its full size is filled in place, and ends in zeros. */
  #writtenPart(stretch: Buffer, overlap: number): number {
    const { size } = this.file.facts;
    const isPadded = stretch.subarray(-PADDING.length).equals(PADDING) && Number.isFinite(size);
    if (!isPadded || !this.file.bytesBefore(size, PADDING.length).equals(PADDING)) return stretch.length;

    const end = Math.max(overlap, stretch.indexOf(PADDING, Math.max(0, overlap - PADDING.length)));
    // In UTF-16LE, the first of the zeros is half of the last character.
    const splitsUnit = (this.offset - overlap + end) % 2 === 1 && stretch.subarray(0, end).includes(0);
    return end + Number(splitsUnit);
  }

  /** Makes the splitter if the text starts in this stretch, and gives the stretch from there. */
  #begin(stretch: Buffer, usual: string | undefined): Buffer {
    // A writer that does not append keeps its offset through a truncation, which leaves zeros before its text.
    const first = stretch.findIndex((byte) => byte !== 0);
    if (first < 0) return stretch;
    const start = this.offset - stretch.length;
    const isWide = unitSize(detectEncoding(Buffer.alloc(0), this.options.encoding) ?? usual) === 2;
    const zeros = start + first;
    // UTF-16BE starts with a zero of its own.
    this.#origin = isWide || zeros === 1 ? zeros - (zeros % 2) : zeros;
    const bytes = stretch.subarray(this.#origin - start);
    // A writer of UTF-16 does not repeat its byte order mark after a rotation. Each of its line ends has a zero.
    const staysWide = isWide && bytes.includes(0);
    const encoding = this.options.encoding ?? (staysWide ? usual : undefined);
    this.#splitter = new LineSplitter({ ...this.options, encoding }, this.emit);
    return bytes;
  }

  #markAt(offset: number): void {
    const end = this.#window.length - (this.offset - offset);
    const last = this.#mark;
    const { inode, modified } = this.file.facts;
    this.#mark = {
      inode,
      offset,
      head: last && last.offset >= HEAD_SIZE ? last.head : hash(this.head, 0, Math.min(offset, HEAD_SIZE)),
      tail: hash(this.#window, Math.max(0, end - TAIL_SIZE), end),
      modified,
      encoding: this.encoding ?? null,
    };
  }
}
