import { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { FileFacts, OpenFile, TextFile } from './open-file.js';
import { HEAD_SIZE } from './position.js';

const BLOCK_SIZE = 64 * 1024;

/** The text in a gzipped file, which can be read only forwards. It keeps its start, and what led up to the last read. */
export class GzipFile implements TextFile {
  /** The size is that of the text, and is `Infinity` until its end has been reached. */
  facts: FileFacts;
  readonly #gunzip = createGunzip({ chunkSize: BLOCK_SIZE });
  readonly #chunks: AsyncIterator<Buffer> = this.#gunzip[Symbol.asyncIterator]();
  #head: Buffer = Buffer.alloc(0);
  /** The text from `#start` on, as far as it has been inflated. */
  #window: Buffer = Buffer.alloc(0);
  #start = 0;
  #isClosed = false;
  #reading: Promise<unknown> = Promise.resolve();
  #failure: unknown;

  constructor(
    private readonly file: OpenFile,
    private readonly path: string,
  ) {
    this.facts = { ...file.facts, size: Infinity };
    const blocks = Readable.from(this.#blocks(), { highWaterMark: 1 });
    blocks.on('error', (error) => this.#gunzip.destroy(error)).pipe(this.#gunzip.on('error', () => {}));
  }

  refresh(): void {}

  async reach(end: number): Promise<void> {
    await this.#inflate(end - HEAD_SIZE, end);
  }

  async read(buffer: Buffer, start: number): Promise<Buffer> {
    await this.#inflate(start, start + buffer.length);
    return buffer.subarray(0, this.#window.subarray(start - this.#start).copy(buffer));
  }

  bytesBefore(end: number, count: number): Buffer {
    const start = Math.max(0, end - count);
    if (end <= HEAD_SIZE) return this.#head.subarray(start, end);
    return start < this.#start ? Buffer.alloc(0) : this.#window.subarray(start - this.#start, end - this.#start);
  }

  /** A read that is under way ends first, or it could find its descriptor given to another file. */
  close(): void {
    this.#isClosed = true;
    this.#gunzip.destroy();
    this.#reading.catch(() => {}).then(() => this.file.close());
  }

  async *#blocks(): AsyncGenerator<Buffer> {
    for (let offset = 0; !this.#isClosed; ) {
      const reading = this.file.read(Buffer.allocUnsafe(BLOCK_SIZE), offset);
      this.#reading = reading;
      const block = await reading;
      if (block.length === 0) return;

      offset += block.length;
      yield block;
    }
  }

  /** Inflates as far as `end`, and forgets what is before `from`. */
  async #inflate(from: number, end: number): Promise<void> {
    while (this.#start + this.#window.length < Math.min(end, this.facts.size)) {
      if (this.#failure) throw this.#failure;

      const { value, done } = await this.#chunks.next().catch((error) => {
        this.#failure = Object.assign(error, { message: `${this.path} cannot be inflated: ${error.message}` });
        throw error;
      });
      if (done) this.facts = { ...this.facts, size: this.#start + this.#window.length };
      else this.#append(value, from);
    }
  }

  #append(chunk: Buffer, from: number): void {
    const spare = Math.min(Math.max(0, from - this.#start), this.#window.length);
    this.#window = Buffer.concat([this.#window.subarray(spare), chunk]);
    this.#start += spare;
    if (this.#head.length < HEAD_SIZE) this.#head = Buffer.concat([this.#head, chunk]).subarray(0, HEAD_SIZE);
  }
}
