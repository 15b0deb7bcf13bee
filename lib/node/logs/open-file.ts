import { type BigIntStats, closeSync, constants, fstatSync, openSync, read, readSync, statSync } from 'node:fs';
import { promisify } from 'node:util';

const readAt = /* @__PURE__ */ promisify(read);

/** What the system says of a file. Times are ms on the file system's clock. */
export interface FileFacts {
  /** Device and inode. No other file can get them while this one is open. */
  readonly identity: string;
  readonly inode: string;
  readonly size: number;
  /** When it was made. Where that is unknown, or its text is older, when it was last written. */
  readonly born: number;
  readonly hasBirth: boolean;
  readonly modified: number;
  /** When anything about it last changed. */
  readonly changed: number;
  readonly isFile: boolean;
  readonly isDeleted: boolean;
}

function toFacts(stats: BigIntStats): FileFacts {
  const modified = Number(stats.mtimeNs / 1000n) / 1000;
  return {
    identity: `${stats.dev}:${stats.ino}`,
    inode: String(stats.ino),
    size: Number(stats.size),
    born: Math.min(Number(stats.birthtimeNs / 1000n) / 1000 || modified, modified),
    hasBirth: stats.birthtimeNs > 0n,
    modified,
    changed: Number(stats.ctimeNs / 1000n) / 1000,
    isFile: stats.isFile(),
    isDeleted: stats.nlink === 0n,
  };
}

/** Tells a file from a later one that is given its inode. */
export function lastingIdentity({ identity, born }: FileFacts): string {
  return `${identity}:${born}`;
}

/** The result of `work`, or `undefined` if it fails with one of these codes. */
export function unless<T>(codes: readonly string[], work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (codes.includes(Object(error).code)) return undefined;
    throw error;
  }
}

export const MISSING = ['ENOENT', 'ENOTDIR'];

/** A file beside the log that cannot be looked at is no reason to stop following the log. */
export const OUT_OF_REACH = ['EACCES', 'EPERM', 'ELOOP'];

export function factsAt(path: string): FileFacts | undefined {
  return unless(MISSING, () => toFacts(statSync(path, { bigint: true })));
}

/** The text of a file, plain or compressed. */
export interface TextFile {
  /** As of the last `refresh`. */
  readonly facts: FileFacts;
  refresh(): void;
  /** Makes `bytesBefore` work at this offset. */
  reach(end: number): Promise<void>;
  /** Fills as much of `buffer` as it can, and gives that part. */
  read(buffer: Buffer, start: number): Promise<Buffer>;
  /** Up to `count` bytes that end at `end`. There are fewer if the text is shorter. */
  bytesBefore(end: number, count: number): Buffer;
  close(): void;
}

/** A regular file, open for reading. It stays the same file when it is renamed or deleted. */
export class OpenFile implements TextFile {
  readonly #fd: number;
  facts: FileFacts;

  constructor(path: string) {
    // Without O_NONBLOCK, opening a named pipe would stop the thread until it has a writer.
    this.#fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const stats = fstatSync(this.#fd, { bigint: true });
    if (!stats.isFile()) {
      this.close();
      const code = stats.isDirectory() ? 'EISDIR' : 'EINVAL';
      throw Object.assign(new Error(`${code}: a tail needs a regular file, and ${path} is not one`), { code, path });
    }
    this.facts = toFacts(stats);
  }

  refresh(): void {
    this.facts = toFacts(fstatSync(this.#fd, { bigint: true }));
  }

  async reach(): Promise<void> {}

  async read(buffer: Buffer, start: number): Promise<Buffer> {
    const { bytesRead } = await readAt(this.#fd, buffer, 0, buffer.length, start);
    return buffer.subarray(0, bytesRead);
  }

  bytesBefore(end: number, count: number): Buffer {
    const bytes = Buffer.alloc(Math.min(end, count));
    return bytes.subarray(0, readSync(this.#fd, bytes, 0, bytes.length, end - bytes.length));
  }

  close(): void {
    closeSync(this.#fd);
  }
}
