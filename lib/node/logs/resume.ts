import { holds, holdsNow, isWithin, type Listed, MovedError, openText, passes } from './evidence.js';
import { type FileFacts, factsAt, MISSING, OpenFile, type TextFile, unless } from './open-file.js';
import { type FileMark, HEAD_SIZE, type LogPosition } from './position.js';
import { type RotatedFiles, summaryOf } from './rotated-files.js';
import type { Candidate } from './succession.js';

type Found = Listed & FileFacts;

/** Compression may round a file's time down to the second. In ms. */
const ROUNDING = 1000;

/**
 * Finds the files of a position, and leaves those that were rotated after them as new, for the chain to read in turn.
 * Returns false if lines may be missing.
 *
 * @param follow Hears the marked files, oldest first.
 */
export async function resume(
  path: string,
  position: LogPosition,
  rotated: RotatedFiles,
  follow: (file: TextFile, mark: FileMark) => void,
): Promise<boolean> {
  // A log that cannot be read just now must be waited for, and not be taken as lost.
  const current = unless(MISSING, () => new OpenFile(path));
  const files = rotated.list();
  const found: (Found | undefined)[] = [];
  try {
    // The newest mark chooses first, since a copy holds the mark of its original as well.
    for (const mark of position.files.toReversed()) {
      const isFree = (file: FileFacts) => !found.some((taken) => taken?.identity === file.identity);
      const atPath = current && isFree(current.facts) ? current : undefined;
      found.unshift(await findMarked(mark, path, atPath, files.filter(isFree), rotated, isFree));
    }
  } finally {
    current?.close();
  }

  for (const [index, mark] of position.files.entries()) {
    const file = found[index] && openText(found[index]);
    if (!file) continue;

    try {
      await file.reach(mark.offset);
      if (!holdsNow(file, mark)) throw new MovedError();
    } catch (error) {
      file.close();
      throw error;
    }
    follow(file, mark);
  }

  // A rotation meanwhile has made all of this stale.
  if (summaryOf(rotated.list()) !== summaryOf(files)) throw new MovedError();

  const [newest, mark] = [found.at(-1), position.files.at(-1) as FileMark];
  const place = files.indexOf(newest as Candidate);
  for (const [index, file] of files.entries()) {
    const isLater = place >= 0 ? index > place : newest?.path !== path && file.modified > mark.modified;
    rotated.settle(file, found.includes(file) ? 'ours' : isLater ? 'new' : 'unrelated');
  }

  // Any other file had been read to its end, and was only held for a late writer.
  return newest !== undefined && found[position.current] !== undefined;
}

/** The marked file itself under any name, or else a file that is shown to be its copy. */
async function findMarked(
  mark: FileMark,
  path: string,
  current: OpenFile | undefined,
  files: readonly Candidate[],
  rotated: RotatedFiles,
  isFree: (file: FileFacts) => boolean,
): Promise<Found | undefined> {
  // File systems give an inode to a new file as soon as it is free.
  const isItself = (file: FileFacts) => file.inode === mark.inode && (!file.hasBirth || file.born <= mark.modified);
  const holdsMark = (file: Listed) => passes(file, (text) => holds(text, mark));
  const atPath = current && { ...current.facts, path };
  const isAtPath = atPath !== undefined && isItself(atPath);

  if (!isAtPath) {
    const renamed = files.find(isItself) ?? foundAt(rotated.withInode(mark.inode));
    if (renamed && isItself(renamed) && isFree(renamed) && (await holdsMark(renamed))) return renamed;
  }

  const currentHolds = current !== undefined && (await holds(current, mark));
  const since = isAtPath && currentHolds ? mark.modified : mark.modified - ROUNDING;
  const copies: Candidate[] = [];
  for (const file of files) {
    if (copies.length < 2 && (file.born > since || (!currentHolds && file.modified > since))) {
      if (await holdsMark(file)) copies.push(file);
    }
  }
  const [copy] = copies;

  // After a truncation the log may begin as it did before. Only a copy that has more than the log shows that.
  if (isAtPath && currentHolds) {
    for (const file of copies) if (!(await passes(file, (text) => isWithin(text, current)))) return file;
    return atPath;
  }

  const holders: Found[] = atPath && currentHolds ? [...copies, atPath] : copies;
  const unchanged = holders.find(({ modified }) => Math.abs(modified - mark.modified) < 1);
  if (unchanged) return unchanged;

  // Rotation makes a copy when it compresses or truncates. It deletes the oldest first, so an older file vouches for one.
  if (copy && (copy.packing || isAtPath)) {
    const isNew = (file: Candidate) => file.modified >= mark.modified;
    const first = copies.find(isNew) ?? copy;
    const hasOlder = files.some((file) => file.origin.kind === first.origin.kind && !isNew(file));
    return copies.length === 1 || hasOlder ? first : undefined;
  }

  // It was restored, or saved by an editor. After a rotation, only a long text that no other file has shows that.
  const wasRotated = files.some(({ modified }) => modified > mark.modified);
  return holders.length === 1 && (!wasRotated || mark.offset >= HEAD_SIZE) ? holders[0] : undefined;
}

function foundAt(path: string | undefined): Found | undefined {
  if (path === undefined) return undefined;

  const facts = factsAt(path);
  if (!facts) throw new MovedError();
  return facts.isFile ? { ...facts, path } : undefined;
}
