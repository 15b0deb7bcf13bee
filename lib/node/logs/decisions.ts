/** Which file and which offset come next. Nothing here calls the system. Times are ms on one monotonic clock. */

/** Rotated files are held open until they have been read. This many stay well within a process's usual limit. */
export const MOST_FILES = 100;
/** How long a new file waits for the old one's half-written line, or for the rest of a copy. Its lines wait too. */
export const SHORT_WAIT = 1000;
/** Two logs may well start with the same few lines. From this many bytes on, that is no accident. */
const TELLING_SIZE = 1024;

/** What is known of one open file of a log. */
export interface FileState {
  readonly size: number;
  /** Whether it has been measured since it was last read to its measured size. */
  readonly isDue: boolean;
  readonly hasBegun: boolean;
  readonly isAtPath: boolean;
  readonly isDeleted: boolean;
  /** Whether nothing more can be written to it. */
  readonly isFinished: boolean;
  /** When it last changed, left the path, or saw a later file get its first text. */
  readonly activeAt: number;
}

export type Step<File> = { readonly action: 'read' | 'close'; readonly file: File } | undefined;

/** Files are oldest first. Each is read to its measured size before the next, and closed when its grace is over. */
export function nextStep<File extends FileState>(files: readonly File[], now: number, grace: number): Step<File> {
  for (const [index, file] of files.entries()) {
    if (file.isDue) return { action: 'read', file };
    if (file.isAtPath) continue;
    const later = files.slice(index + 1);
    // A writer may stay with a rotated file for hours. Only text in a later one shows that it has moved on.
    const isSucceeded = later.some(({ hasBegun }) => hasBegun);
    // A later file that is about to be begun may be a copy, which only this one can show.
    const isNeeded = !isSucceeded && later.some(({ size }) => size > 0) && file.size > 0;
    const isLeft = isSucceeded || (file.isDeleted && !isNeeded) || (file.size === 0 && index > 0 && later.length > 0);
    const isCrowded = files.length > MOST_FILES / 2;
    if (isLeft && (isCrowded || file.isFinished || now - file.activeAt >= grace)) return { action: 'close', file };
  }
  return undefined;
}

/** Where to begin in a file that took the place of another, and has the same bytes as far as both go. */
export function beginningOfCopy(
  copy: Pick<FileState, 'size' | 'activeAt'>,
  readOfOriginal: number,
  now: number,
): 'after-original' | 'wait' | 'end' | 'start' {
  if (copy.size >= readOfOriginal) return 'after-original';
  if (now - copy.activeAt < SHORT_WAIT) return 'wait';
  return copy.size >= TELLING_SIZE ? 'end' : 'start';
}

/** What to do with an old file's half-written line, now that a new file has had text since `textAt`. */
export function fateOfHalfLine(grewAt: number, textAt: number, now: number): 'wait' | 'emit' | 'keep' {
  if (now - textAt < SHORT_WAIT) return 'wait';
  return grewAt > textAt ? 'keep' : 'emit';
}
