import { holds, inflatedSize, isWithin, passes, startsWith } from './evidence.js';
import type { LogFile } from './log-file.js';
import type { LogReader } from './log-reader.js';
import { factsAt, lastingIdentity, OpenFile } from './open-file.js';
import { HEAD_SIZE } from './position.js';
import type { RotatedFiles } from './rotated-files.js';
import { byAge, type Candidate, canBeUnpacked, type Successor, successors } from './succession.js';

/** How many of the latest texts are remembered. */
const MOST_REMEMBERED = 100;

/** A text that was read, and whose file has been closed or truncated. */
interface PastText {
  /** The lasting identity of its file, if that may come back. */
  readonly identity: string | undefined;
  readonly reader: LogReader;
  readonly wasTruncated: boolean;
}

/** Tells the rotated files that a tail has not read from copies of those that it has. */
export class MissedFiles {
  readonly past: PastText[] = [];
  /** A rotated file last written before this is an old one, unpacked or restored. */
  since = -Infinity;
  /** Rotation makes one copy of a text. A second file that is like it is another text. */
  readonly #copied = new WeakSet<LogReader>();
  #listed: Candidate[] = [];

  constructor(
    private readonly path: string,
    private readonly rotated: RotatedFiles,
    private readonly open: readonly LogFile[],
  ) {}

  remember(text: PastText): void {
    if (text.reader.offset > 0) this.past.push(text);
    if (this.past.length > MOST_REMEMBERED) this.past.shift();
  }

  wasCompressed({ reader }: LogFile): boolean {
    return this.#copied.has(reader);
  }

  /** The files that were made and rotated away unread, oldest first. */
  async find(): Promise<Successor[]> {
    const { rotated } = this;
    const files = rotated.list();
    const current = factsAt(this.path);
    this.#listed = files;
    for (const file of files) if (this.#isOpen(file)) rotated.settle(file, 'ours');

    // A copy of text that is still to be read is left unsettled, since a truncation may be about to follow.
    const undecided = new Set<Candidate>();
    for (const file of files.filter((file) => rotated.isUnsettled(file))) {
      if (await this.#isCopyOfWhatIsGone(file)) rotated.settle(file, 'ours');
      else if (file.modified < this.since) rotated.settle(file, 'unrelated');
      else if (rotated.standingOf(file) !== 'new') continue;
      else if ((file.packing === 'gz' && inflatedSize(file) === undefined) || (await this.#isCopyOfWhatIsOpen(file)))
        undecided.add(file);
    }
    return successors(files, (file) => (undecided.has(file) ? 'unrelated' : rotated.standingOf(file)), current);
  }

  /** Whether an open file comes after one that `find` gave. */
  isLater({ handle: { facts }, isAtPath }: LogFile, missed: Candidate): boolean {
    const listed = this.#listed.find(({ identity }) => identity === facts.identity);
    if (listed) return byAge(listed, missed) > 0;
    return isAtPath || (missed.packing ? facts.modified > missed.modified : facts.born >= missed.born);
  }

  /** The copy that rotation made of a file before it truncated it, if that has all that was read. */
  async copyOf({ reader }: LogFile): Promise<Candidate | undefined> {
    const mark = reader.mark();
    const isRecent = (file: Candidate) => file.modified >= this.since && !this.#isOpen(file);
    const recent = this.rotated.list().filter((file) => isRecent(file) && this.rotated.standingOf(file) !== 'ours');
    const unsettled = recent.filter((file) => this.rotated.isUnsettled(file));
    const settled = recent.filter((file) => !this.rotated.isUnsettled(file));

    for (const file of [...unsettled, ...settled]) {
      const hasAll = await passes(file, async (text) => {
        const isAlike = await (mark ? holds(text, mark) : startsWith(text, reader.head));
        return isAlike && text.facts.size >= reader.offset;
      });
      if (!hasAll) continue;

      this.#copied.add(reader);
      return file;
    }
    return undefined;
  }

  #isOpen(file: Candidate): boolean {
    return this.open.some(({ handle }) => handle.facts.identity === file.identity);
  }

  /** Compression leaves a copy of the whole of a file that it deletes. A copy before a truncation may lack the end. */
  async #isCopyOfWhatIsGone(file: Candidate): Promise<boolean> {
    if (!canBeUnpacked(file)) return this.#texts().some(({ modified }) => modified >= file.modified);

    const size = file.packing ? inflatedSize(file) : file.size;
    for (const { reader, head, size: whole, wasTruncated } of this.#texts()) {
      const fits = wasTruncated ? size !== undefined && size <= whole : file.packing && size === whole % 2 ** 32;
      if (!fits || this.#copied.has(reader) || !(await passes(file, (text) => startsWith(text, head)))) continue;

      this.#copied.add(reader);
      return true;
    }
    return false;
  }

  /** The texts of this log that are no longer in a file of their own. */
  #texts() {
    const there = new Set(this.#listed.map(lastingIdentity));
    const past = this.past.filter(({ identity }) => identity === undefined || !there.has(identity));
    const texts = past.map(({ reader, wasTruncated }) => {
      return { reader, head: reader.head, size: reader.offset, modified: reader.modified, wasTruncated };
    });

    for (const { handle, reader } of this.open) {
      handle.refresh();
      const { isDeleted, size, modified } = handle.facts;
      const head = handle.bytesBefore(Math.min(size, HEAD_SIZE), HEAD_SIZE);
      if (isDeleted) texts.push({ reader, head, size, modified, wasTruncated: false });
    }
    return texts;
  }

  /** It must have been made while its original was the log, and have nothing that the original lacks. */
  async #isCopyOfWhatIsOpen(file: Candidate): Promise<boolean> {
    for (const { handle, isAtPath } of this.open) {
      const { born, modified, changed, hasBirth } = handle.facts;
      // A numbered series is renamed all together, so there the time of the renaming shows nothing.
      const isFromBeforeRenaming = file.origin.index === undefined && file.changed <= changed;
      const wasTheLog = (file.born >= born || !hasBirth) && (isAtPath || file.born < modified || isFromBeforeRenaming);
      if (wasTheLog && handle instanceof OpenFile && (await passes(file, (text) => isWithin(text, handle))))
        return true;
    }
    return false;
  }
}
