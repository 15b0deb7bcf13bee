// What the text of a file shows about it.
import { GzipFile } from './gzip-file.js';
import { packingOf } from './names.js';
import { factsAt, MISSING, OpenFile, OUT_OF_REACH, type TextFile, unless } from './open-file.js';
import { type FileMark, HEAD_SIZE, hash, TAIL_SIZE } from './position.js';

const BLOCK_SIZE = 64 * 1024;

/** A file as it was listed. */
export interface Listed {
  readonly path: string;
  readonly identity: string;
}

/** A file was renamed between being listed and being opened, so the work must be done again. */
export class MovedError extends Error {}

/** Opens a file's bytes, unless it may not be read. */
function openBytes({ path, identity }: Listed): OpenFile | undefined {
  const file = unless([...MISSING, ...OUT_OF_REACH], () => new OpenFile(path));
  if (file?.facts.identity === identity) return file;

  file?.close();
  if (file || factsAt(path)?.identity !== identity) throw new MovedError();
  return undefined;
}

function isGzip(file: OpenFile): boolean {
  return file.bytesBefore(2, 2).toString('hex') === '1f8b';
}

/** Opens a file's text, unless it may not be read. */
export function openText(listed: Listed): TextFile | undefined {
  const file = openBytes(listed);
  return file && packingOf(listed.path) === 'gz' && isGzip(file) ? new GzipFile(file, listed.path) : file;
}

/** Whether a file's text passes a test. One that may not be read does not. */
export async function passes(listed: Listed, test: (text: TextFile) => Promise<boolean>): Promise<boolean> {
  const text = openText(listed);
  try {
    return text !== undefined && (await test(text));
  } finally {
    text?.close();
  }
}

/**
 * The size of the text in a gzipped file, modulo 2³², which its last four bytes give. Any other file has none, and one
 * that may not be read counts as empty.
 */
export function inflatedSize(listed: Listed): number | undefined {
  const file = openBytes(listed);
  if (!file) return 0;

  const trailer = isGzip(file) ? file.bytesBefore(file.facts.size, 4) : undefined;
  file.close();
  return trailer?.length === 4 ? trailer.readUInt32LE() : undefined;
}

/** Whether a file has the text that led up to a mark. Files that begin alike all have that of a mark near the start. */
export async function holds(file: TextFile, mark: FileMark): Promise<boolean> {
  await file.reach(Math.min(mark.offset, HEAD_SIZE));
  if (!hasHead(file, mark)) return false;

  await file.reach(mark.offset);
  return holdsNow(file, mark);
}

/** The same at this very moment, for a file that has reached the mark. */
export function holdsNow(file: TextFile, mark: FileMark): boolean {
  const isLongEnough = file.facts.size >= mark.offset;
  return isLongEnough && hasHead(file, mark) && hash(file.bytesBefore(mark.offset, TAIL_SIZE)) === mark.tail;
}

function hasHead(file: TextFile, { offset, head }: FileMark): boolean {
  return hash(file.bytesBefore(Math.min(offset, HEAD_SIZE), HEAD_SIZE)) === head;
}

/** Whether a file starts with these bytes, or with as many of them as it has. */
export async function startsWith(file: TextFile, head: Buffer): Promise<boolean> {
  await file.reach(head.length);
  const size = Math.min(file.facts.size, head.length);
  return file.bytesBefore(size, size).equals(head.subarray(0, size));
}

/** Whether every byte of a file is in another too, at the same place. */
export async function isWithin(part: TextFile, whole: OpenFile): Promise<boolean> {
  const [ours, theirs] = [Buffer.allocUnsafe(BLOCK_SIZE), Buffer.allocUnsafe(BLOCK_SIZE)];

  for (let offset = 0; ; offset += BLOCK_SIZE) {
    const bytes = await part.read(ours, offset);
    if (!bytes.equals(await whole.read(theirs.subarray(0, bytes.length), offset))) return false;
    if (bytes.length < BLOCK_SIZE) return true;
  }
}

/** Whether two files have the same first `size` bytes, to judge by both ends of those. */
export function agree(a: TextFile, b: TextFile, size: number): boolean {
  const ends = [Math.min(size, HEAD_SIZE), size];
  return ends.every((end) => a.bytesBefore(end, HEAD_SIZE).equals(b.bytesBefore(end, HEAD_SIZE)));
}
