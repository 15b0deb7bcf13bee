import { type Check, mustBe } from '../../checks/arguments.js';

/** A place in one file, and the means to know that file again under any name. */
export interface FileMark {
  readonly inode: string;
  /** Bytes from the start of the file to the next line. */
  readonly offset: number;
  /** The 32-bit FNV-1a hash of the first 1,024 bytes before the offset. */
  readonly head: number;
  /** The same of the last 128. */
  readonly tail: number;
  /** When the file had last been written, in ms since 1970. */
  readonly modified: number;
  /** What was named or found, if anything was. */
  readonly encoding: string | null;
}

/** Where to go on in a log. It is plain JSON, to be stored whole. Later releases will read it. */
export interface LogPosition {
  readonly version: 1;
  /** Oldest first. There are several while a rotated file may still be written. */
  readonly files: readonly FileMark[];
  /** The index of the file that the line came from. */
  readonly current: number;
}

/** Part of the stored format, like the hash: a change takes a new version. */
export const HEAD_SIZE = 1024;
export const TAIL_SIZE = 128;

export function hash(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let sum = 0x811c9dc5;
  for (let i = start; i < end; i++) sum = Math.imul(sum ^ (bytes[i] as number), 0x01000193);
  return sum >>> 0;
}

const isWhole = (value: unknown) => Number.isSafeInteger(value) && (value as number) >= 0;

function isMark(value: unknown): boolean {
  const { inode, offset, head, tail, modified, encoding } = Object(value);
  const hasEncoding = encoding === null || typeof encoding === 'string';
  return typeof inode === 'string' && [offset, head, tail].every(isWhole) && Number.isFinite(modified) && hasEncoding;
}

export const aStartingPoint: Check = (value, name) => {
  if (value === 'start' || value === 'end') return;
  const { version, files, current } = Object(value);
  if (version === 1 && Array.isArray(files) && files.every(isMark) && isWhole(current) && files[current]) return;
  let reason: string | undefined;
  if (version > 1) reason = `version ${version} is from a later release`;
  else if (version !== undefined) reason = 'it is damaged: store the whole of it';
  else if (typeof value === 'string' && value.startsWith('{')) reason = 'parse the JSON first';
  throw new RangeError(mustBe(name, '"start", "end" or the position of an entry', value, reason));
};

export function positionLost(path: string): Error {
  const message =
    `tailEntries: the file that the position is in is no longer at ${path} or beside it, so lines may be missing. ` +
    'It was deleted, moved or truncated. Give onLost to go on with what there is.';
  return Object.assign(new Error(message), { code: 'ERR_POSITION_LOST', path });
}

export function chainBroken(path: string, suspect: string): Error {
  const message =
    `Lines of ${path} may be missing at ${suspect}. That file cannot be read, or is another program's log, ` +
    'or the file before it is gone. With tailEntries, give onLost to go on with what there is.';
  return Object.assign(new Error(message), { code: 'ERR_POSITION_LOST', path });
}
