import type { LinesOptions } from '../../text/line-splitter.js';
import type { FileState } from './decisions.js';
import { LogReader } from './log-reader.js';
import type { FileFacts, TextFile } from './open-file.js';

/** One open file of a log: its reader, and what has been seen to happen to it. */
export class LogFile implements FileState {
  reader: LogReader;
  isDue = false;
  #isNew = true;
  #measured: FileFacts;
  isAtPath = false;
  /** Whether a copy has taken its place, and so will bring the end of its half-written line. */
  isCopied = false;
  /** Whether it was found among the rotated files, and whether later ones were too, so that its writer is long gone. */
  wasMissed = false;
  isFinished = false;
  activeAt: number;
  /** When it was last seen to change. */
  grewAt = -Infinity;
  /** When it was first seen to have text. */
  textAt: number | undefined;

  constructor(
    readonly handle: TextFile,
    private readonly options: LinesOptions,
    private readonly emit: (line: string, file: LogFile) => void,
    now: number,
  ) {
    this.reader = this.#newReader();
    this.activeAt = now;
    this.#measured = handle.facts;
  }

  get size(): number {
    return this.handle.facts.size;
  }

  get isDeleted(): boolean {
    return this.handle.facts.isDeleted;
  }

  get hasBegun(): boolean {
    return this.reader.offset > 0;
  }

  measure(now: number): void {
    const before = this.#measured;
    this.handle.refresh();
    this.#measured = this.handle.facts;
    const hasChanged = this.size !== before.size || this.handle.facts.modified !== before.modified;
    if (hasChanged) this.activeAt = this.grewAt = now;
    if (this.size > 0) this.textAt ??= now;
    // An empty file that is new or has changed tells of a rotation, and there may be text in what that left behind.
    this.isDue ||= this.#isNew || hasChanged || this.size > 0 || this.hasBegun;
    this.#isNew = false;
  }

  /** Forgets what was read, after a truncation. */
  startOver(): void {
    this.reader = this.#newReader();
    this.textAt = undefined;
    this.isCopied = false;
  }

  #newReader(): LogReader {
    return new LogReader(this.handle, this.options, (line) => this.emit(line, this));
  }
}
