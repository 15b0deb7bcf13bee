import { OverflowError } from '../../contexts/errors.js';
import type { LinesOptions } from '../../text/line-splitter.js';
import { beginningOfCopy, fateOfHalfLine, MOST_FILES, SHORT_WAIT } from './decisions.js';
import { agree, holds, openText } from './evidence.js';
import { LogFile } from './log-file.js';
import { MissedFiles } from './missed-files.js';
import { factsAt, lastingIdentity, MISSING, OpenFile, type TextFile, unless } from './open-file.js';
import { chainBroken, type FileMark, type LogPosition } from './position.js';
import { RotatedFiles } from './rotated-files.js';
import { canBeUnpacked, type Successor } from './succession.js';

/** What a chain tells its tail. */
export interface ChainListener {
  line(line: string, file: LogFile): void;
  /** Lines may be missing here. The chain goes on unless this throws. */
  loss(error: Error): void;
}

/** The files that one log has been, in order: how each joins them, and where its reading begins. */
export class LogChain {
  /** Oldest first. */
  readonly files: LogFile[] = [];
  readonly rotated: RotatedFiles;
  readonly #missed: MissedFiles;
  /** The missed files that the last search found, which are opened one at a time. */
  #toRead: Successor[] = [];
  /** A new file at the path leads to a search for missed ones. This asks for one when there is no such file. */
  needsSearch = false;
  /** Since when the next file has been in doubt. A rotation that is under way leaves a gap for a moment. */
  #doubtSince: number | undefined;

  constructor(
    private readonly path: string,
    private readonly options: LinesOptions,
    private readonly listener: ChainListener,
    private readonly now: () => number,
  ) {
    this.rotated = new RotatedFiles(path);
    this.#missed = new MissedFiles(path, this.rotated, this.files);
  }

  /** The encoding of the latest text before that of `file`. */
  encodingBefore(file: LogFile): string | undefined {
    const earlier = this.files.findLast((other) => other !== file && other.hasBegun) ?? this.#missed.past.at(-1);
    return earlier?.reader.encoding;
  }

  /** Where to go on after the line that `file` is emitting. */
  positionIn(file: LogFile): LogPosition {
    const files = this.files.map(({ reader }) => reader.mark()).filter((mark) => mark !== undefined);
    return { version: 1, files, current: files.indexOf(file.reader.mark() as FileMark) };
  }

  add(handle: TextFile, mark?: FileMark, index = this.files.length): LogFile {
    const file = new LogFile(handle, this.options, this.listener.line, this.now());
    this.files.splice(index, 0, file);
    if (this.files.length > MOST_FILES) throw new OverflowError('The tail', MOST_FILES, 'Rotated files pile up');
    if (mark) file.reader.startAt(mark.offset, mark.encoding ?? undefined);
    return file;
  }

  /** Opens a new file at the path at once, even while the reader lags, since it may soon be deleted. */
  look(isNotified = false): void {
    const facts = factsAt(this.path);
    const atPath = facts && (this.#withIdentity(facts.identity) ?? this.#open());
    if (!atPath && (isNotified || this.files.some(({ isAtPath }) => isAtPath))) this.needsSearch = true;
    for (const file of this.files) {
      if (file.isAtPath && file !== atPath) file.activeAt = this.now();
      file.isAtPath = file === atPath;
    }
    // A link may be swapped back to a file that is still open.
    if (atPath && atPath !== this.files.at(-1)) this.files.push(...this.files.splice(this.files.indexOf(atPath), 1));
  }

  measure(now: number): void {
    // Newest first: whatever a writer put in an old file before it moved on is then measured too.
    for (const file of this.files.toReversed()) file.measure(now);
  }

  /** Settles what comes before a file of which nothing has been read. After `'changed'`, the files must be measured. */
  async admit(file: LogFile): Promise<'read' | 'changed' | 'wait'> {
    const search = file.wasMissed ? undefined : await this.addMissed(file);
    if (search) return search;
    if (file.size === 0) return 'read';

    const earlier = this.files.slice(0, this.files.indexOf(file));
    const previous = earlier.findLast(({ hasBegun }) => hasBegun);
    const outcome = file.wasMissed ? undefined : await this.#continue(file, previous);
    if (outcome) return outcome;
    const now = this.now();
    for (const { reader, grewAt, isCopied } of earlier) {
      if (!reader.hasHalfLine || isCopied) continue;
      const fate = fateOfHalfLine(grewAt, file.textAt ?? now, now);
      if (fate === 'wait') return 'wait';
      if (fate === 'emit') reader.finish();
    }
    for (const old of earlier.slice(previous ? earlier.indexOf(previous) : 0)) old.activeAt = now;
    if (!file.wasMissed) this.#missed.since = file.handle.facts.modified;
    return 'read';
  }

  /** Starts a truncated file again. If rotation copied it first, the rest of its old text is read from the copy. */
  async truncated(file: LogFile): Promise<void> {
    const { reader } = file;
    const mark = reader.mark();
    const copy = await this.#missed.copyOf(file);
    const text = copy && openText(copy);

    if (copy && text) {
      await text.reach(mark?.offset ?? 0);
      this.add(text, mark, this.files.indexOf(file));
      this.rotated.settle(copy, 'ours');
    } else {
      reader.finish();
    }
    this.#missed.remember({ identity: undefined, reader, wasTruncated: true });
    file.startOver();
  }

  /** Adds the next file that was made and rotated away unread, provided that it comes before `later`. */
  async addMissed(later?: LogFile): Promise<'changed' | 'wait' | undefined> {
    // While the log is being read, a new file beside it can only be a copy, and a truncation may be about to show.
    if (this.files.some(({ isAtPath, hasBegun }) => isAtPath && hasBegun)) return undefined;

    // The list is put back only if all goes well, since a file that has moved makes it stale.
    const [next, ...rest] = this.#toRead[0]?.isProved ? this.#toRead : await this.#missed.find();
    this.#toRead = [];
    this.needsSearch = next !== undefined;
    if (!next || (later && !this.#missed.isLater(later, next.file))) return undefined;

    const { file, isProved } = next;
    this.#doubtSince ??= this.now();
    if (!isProved && this.now() - this.#doubtSince < SHORT_WAIT) return 'wait';
    this.#doubtSince = undefined;

    const text = canBeUnpacked(file) ? openText(file) : undefined;
    if (text) {
      const place = this.files.findIndex((it) => !it.hasBegun && !it.wasMissed && this.#missed.isLater(it, file));
      const added = this.add(text, undefined, place < 0 ? undefined : place);
      added.wasMissed = true;
      added.isFinished = file.packing !== undefined || rest.length > 1;
    }
    if (!text || !isProved) this.listener.loss(chainBroken(this.path, file.path));

    this.rotated.settle(file, 'ours');
    this.#toRead = rest;
    return 'changed';
  }

  close(file: LogFile): void {
    const { handle, reader } = file;
    if (!file.isCopied) reader.finish();

    const identity = file.isDeleted ? undefined : lastingIdentity(handle.facts);
    if (handle instanceof OpenFile) this.#missed.remember({ identity, reader, wasTruncated: false });
    this.rotated.settle(handle.facts, 'ours');
    this.files.splice(this.files.indexOf(file), 1);
    handle.close();
  }

  /** From now on, a rotated file that was last written before the log is an old one. */
  startFromHere(): void {
    this.#missed.since = this.files[0]?.handle.facts.modified ?? -Infinity;
  }

  closeAll(): void {
    for (const { handle } of this.files.splice(0)) handle.close();
  }

  #withIdentity(identity: string): LogFile | undefined {
    return this.files.find(({ handle }) => handle.facts.identity === identity);
  }

  #open(): LogFile | undefined {
    const handle = unless(MISSING, () => new OpenFile(this.path));
    const known = handle && this.#withIdentity(handle.facts.identity);
    if (known) handle.close();
    return known ?? (handle && this.add(handle));
  }

  /** Skips what has been read already, if `file` has been here before or is a copy of the file that it replaced. */
  async #continue(file: LogFile, previous: LogFile | undefined): Promise<'changed' | 'wait' | undefined> {
    const { handle, reader } = file;
    let mark = this.#missed.past.findLast(({ identity }) => identity === lastingIdentity(handle.facts))?.reader.mark();
    if (mark && !(await holds(handle, mark))) mark = undefined;
    if (previous && !mark && this.#wasReplaced(previous)) {
      const { offset } = previous.reader;
      if (!agree(handle, previous.handle, Math.min(file.size, offset))) return undefined;
      const beginning = beginningOfCopy(file, offset, this.now());
      if (beginning === 'wait') return 'wait';
      if (beginning === 'end') reader.skipFinishedLines(file.size);
      previous.isCopied = beginning === 'after-original';
      if (previous.isCopied) mark = previous.reader.mark();
    }
    if (mark) reader.startAt(mark.offset, mark.encoding ?? undefined);
    return file.hasBegun ? 'changed' : undefined;
  }

  /** A file that was renamed or compressed has been rotated, and its successor is new even if it starts with the same lines. */
  #wasReplaced(file: LogFile): boolean {
    const { handle, isDeleted } = file;
    if (this.#missed.wasCompressed(file)) return false;

    const backups = [`${this.path}~`, `${this.path}.bak`];
    return isDeleted || backups.some((backup) => factsAt(backup)?.identity === handle.facts.identity);
  }
}
