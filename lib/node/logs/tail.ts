import type { Mailbox } from '../../contexts/mailbox.js';
import { coarseTimeline } from '../../scheduling/host-timeline.js';
import type { LinesOptions } from '../../text/line-splitter.js';
import { nextStep } from './decisions.js';
import { MovedError } from './evidence.js';
import { LogChain } from './log-chain.js';
import type { LogFile } from './log-file.js';
import { watchLog } from './log-watcher.js';
import { type FileFacts, factsAt } from './open-file.js';
import { type LogPosition, positionLost } from './position.js';
import { resume } from './resume.js';

/** Larger reads are no faster, and their text would go to the heap's slower space for large objects. */
const READ_SIZE = 64 * 1024;
/**
 * Failures that pass: a file not yet handed over to its owner, a lock, a shortage, a network that is away, a
 * file that is still being compressed.
 */
const PASSING = ['EACCES', 'EPERM', 'EBUSY', 'EMFILE', 'ENFILE', 'EAGAIN', 'EIO', 'ESTALE', 'ETIMEDOUT', 'Z_BUF_ERROR'];

export interface TailSettings<T> {
  readonly path: string;
  readonly from: 'start' | 'end' | LogPosition;
  /** In ms. */
  readonly grace: number;
  readonly lines: LinesOptions;
  /** What to deliver for a line. `position` can be asked only during the call. */
  toValue(line: string, position: () => LogPosition): T;
  /** What to deliver where lines may be missing. Without it, that is an error. */
  toLoss?: ((error: Error) => T) | undefined;
}

/** Drives the reading of one log into a mailbox: it waits, measures, reads, and does as `nextStep` says. */
export class Tail<T> {
  readonly #chain: LogChain;
  readonly #clock = coarseTimeline().clock;
  #hasStarted = false;
  /** The file as it was at subscription, which is where `'end'` is even if it cannot be opened yet. */
  #initial: FileFacts | undefined;
  /** When each kind of work began to fail, if it is failing. */
  readonly #failingSince = new Map<'look' | 'read', number>();
  /** Whether anything may have changed since the files were last measured. */
  #stirred = false;
  #wake: (() => void) | undefined;

  constructor(
    private readonly settings: TailSettings<T>,
    private readonly mailbox: Mailbox<T>,
  ) {
    const line = (line: string, file: LogFile) =>
      mailbox.next(settings.toValue(line, () => this.#chain.positionIn(file)));
    const lines = { ...settings.lines, onDrop: (count: number) => mailbox.countDropped(count) };
    this.#chain = new LogChain(settings.path, lines, { line, loss: (error) => this.#lose(error) }, () =>
      this.#clock.now(),
    );
  }

  start(): () => void {
    const stopWatching = watchLog(this.settings.path, (isNotified) => this.#look(isNotified));
    this.#look();
    this.mailbox.onEmpty = () => this.#wake?.();
    // Files are closed no earlier, or a read that is under way could find its descriptor given to another file.
    this.#run().then(() => this.#chain.closeAll());
    return () => {
      stopWatching();
      this.#wake?.();
    };
  }

  #look(isNotified = false): void {
    if (!this.mailbox.isOpen) return;
    try {
      if (this.#hasStarted) this.#chain.look(isNotified);
      else if (typeof this.settings.from === 'string') this.#findStart();
      this.#failingSince.delete('look');
    } catch (error) {
      if (!this.#hasStarted) this.#chain.closeAll();
      this.#fail('look', error);
    }
    this.#stirred = true;
    this.#wake?.();
  }

  #findStart(): void {
    const { path, from } = this.settings;
    const chain = this.#chain;
    this.#initial ??= factsAt(path);
    chain.rotated.list();
    chain.look();
    chain.startFromHere();

    const [first] = chain.files;
    if (from === 'end' && first && first.handle.facts.identity === this.#initial?.identity) {
      first.reader.skipFinishedLines(Math.min(first.size, this.#initial.size));
    }
    this.#hasStarted = true;
  }

  async #resume(position: LogPosition): Promise<void> {
    const { path } = this.settings;
    const chain = this.#chain;
    try {
      const isWhole = await resume(path, position, chain.rotated, (file, mark) => chain.add(file, mark));
      chain.look();
      if (!isWhole) this.#lose(positionLost(path));
    } catch (error) {
      chain.closeAll();
      throw error;
    }

    chain.needsSearch = true;
    this.#hasStarted = true;
  }

  #lose(error: Error): void {
    const { toLoss } = this.settings;
    if (!toLoss) throw error;
    this.mailbox.next(toLoss(error));
  }

  #fail(work: 'look' | 'read', error: unknown): void {
    if (error instanceof MovedError) return;

    const now = this.#clock.now();
    const since = this.#failingSince.get(work) ?? now;
    this.#failingSince.set(work, since);
    if (!PASSING.includes(Object(error).code) || now - since >= this.settings.grace) this.mailbox.error(error);
  }

  async #run(): Promise<void> {
    const buffer = Buffer.allocUnsafe(READ_SIZE);
    while (this.mailbox.isOpen) {
      this.#stirred = false;
      try {
        await this.#round(buffer);
        this.#failingSince.delete('read');
      } catch (error) {
        this.#fail('read', error);
      }
      await this.#until(() => this.#stirred);
    }
  }

  /** Reads what there is now. It ends early if the files have to be measured again, or must wait. */
  async #round(buffer: Buffer): Promise<void> {
    const chain = this.#chain;
    const { from } = this.settings;
    if (!this.#hasStarted && typeof from !== 'string') await this.#resume(from);

    const now = this.#clock.now();
    chain.measure(now);
    while (this.mailbox.isOpen) {
      const step = nextStep(chain.files, now, this.settings.grace);
      if (!step) {
        if (chain.needsSearch && (await chain.addMissed()) === 'changed') this.#stirred = true;
        return;
      }
      if (step.action === 'close') chain.close(step.file);
      else if (!(await this.#read(step.file, buffer))) return;
      await this.#until(() => this.mailbox.size === 0);
    }
  }

  /** Emits the next stretch of a file. Returns whether the round can go on. */
  async #read(file: LogFile, buffer: Buffer): Promise<boolean> {
    const chain = this.#chain;
    const stretch = await file.reader.read(buffer);
    if (!this.mailbox.isOpen) return false;
    if (!stretch) await chain.truncated(file);
    // Only after the read, so that a rotation just before it cannot go unnoticed.
    const verdict = !stretch ? 'changed' : file.hasBegun ? 'read' : await chain.admit(file);
    if (verdict === 'changed') this.#stirred = true;
    if (verdict !== 'read' || !stretch || !this.mailbox.isOpen) return false;
    file.isDue = file.reader.take(stretch, chain.encodingBefore(file)) && file.reader.offset < file.size;
    return true;
  }

  async #until(isReady: () => boolean): Promise<void> {
    while (this.mailbox.isOpen && !isReady()) {
      await new Promise<void>((wake) => {
        this.#wake = wake;
      });
    }
  }
}
