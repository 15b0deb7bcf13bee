// Which files came after mine? This is the one answer, for resuming and for following. Nothing here calls the system.
import { hasDate, type Origin, unpacked } from './names.js';
import type { FileFacts } from './open-file.js';

/** A file that its name nominates as one that the log has been. */
export interface Candidate extends FileFacts {
  readonly path: string;
  readonly name: string;
  readonly origin: Origin;
  /** How it is compressed, if it is. */
  readonly packing: string | undefined;
  /** Whether a higher number in its name means a later file, which is so for dates and for a link's targets. */
  readonly countsUp: boolean;
}

/** `'ours'`: the tail has read it, or has it open. `'new'`: it came while the log was followed, or after a position. */
export type Standing = 'ours' | 'new' | 'unrelated';

export interface Successor {
  readonly file: Candidate;
  /** False if a file may be missing before this one, or this one may not be the log's, or cannot be read. */
  readonly isProved: boolean;
}

/** A logger may flush its old file this many ms after it has made the next. */
const LONGEST_FLUSH = 1000;

/** Whether a file is plain or gzipped. */
export function canBeUnpacked({ packing }: Candidate): boolean {
  return packing === undefined || packing === 'gz';
}

/** Orders files by their lifetimes, oldest first. Within one tick of the file system's clock, their numbers decide. */
export function byAge(a: Candidate, b: Candidate): number {
  // Compression keeps the time of the last write, and not that of the first.
  const byTime = a.packing || b.packing ? a.modified - b.modified : a.born - b.born;
  if (byTime !== 0) return byTime;

  const [first, second] = [numbersOf(a), numbersOf(b)];
  const place = first.findIndex((number, i) => number !== second[i]);
  const byNumbers = place < 0 ? first.length - second.length : (first[place] as number) - (second[place] ?? -1);
  return a.countsUp || hasDate(a.name) ? byNumbers : -byNumbers;
}

function numbersOf({ name }: Candidate): number[] {
  return (unpacked(name).match(/\d+/g) ?? []).map(Number);
}

/**
 * The files that are still to be read, oldest first.
 *
 * @param files Oldest first.
 * @param current The file that is at the log's path.
 */
export function successors(
  files: readonly Candidate[],
  standingOf: (file: Candidate) => Standing,
  current: FileFacts | undefined,
): Successor[] {
  const found: Successor[] = [];
  let before: Candidate | undefined;

  for (const file of files) {
    const standing = standingOf(file);
    const verdict = standing === 'new' ? judge(file, before, files, current) : standing;
    if (verdict === 'unrelated') continue;

    if (verdict !== 'ours') found.push({ file, isProved: verdict === 'next' });
    before = file;
  }
  return found;
}

function judge(
  file: Candidate,
  before: Candidate | undefined,
  all: readonly Candidate[],
  current: FileFacts | undefined,
) {
  if (!canBeUnpacked(file)) return 'doubtful';
  if (!before) return 'next';

  // One log is one file at a time. A file that was written before ours ended, and after the current one began, is not it.
  const mayBeAnothers = file.origin.kind === 'inner' && !file.packing && !before.packing;
  const overlap = mayBeAnothers && current ? Math.min(before.modified - file.born, file.modified - current.born) : 0;

  if (lacksNumbers(before, file, all)) return overlap > 0 ? 'unrelated' : 'doubtful';
  return overlap > LONGEST_FLUSH ? 'doubtful' : 'next';
}

/** Whether the two are numbered, and a number between them has no file. */
function lacksNumbers(a: Candidate, b: Candidate, all: readonly Candidate[]): boolean {
  const [low, high] = [Math.min(indexOf(a), indexOf(b)), Math.max(indexOf(a), indexOf(b))];
  const areApart = a.origin.at === b.origin.at && high - low > 1;
  return areApart && all.filter((file) => indexOf(file) > low && indexOf(file) < high).length < high - low - 1;
}

function indexOf({ origin }: Candidate): number {
  return origin.index ?? Number.NaN;
}
