import { coarseTimeline } from '../../scheduling/host-timeline.js';
import { hostClock } from '../../time/clock.js';
import { afterHostDelay, everyHostPeriod } from '../host/host-time.js';
import { changeTimeOf, disk } from './disk.js';
import { type FileChange, FileLedger, isFile, type Version } from './file-ledger.js';
import { FileTree } from './file-tree.js';
import { SystemWatches } from './system-watches.js';

/** How long, in ms, notices gather before a look, so that a truncation and its write are mostly one change. */
const GATHER = 5;
/** The period, in ms, at which roots and links get a look. */
const ROUND = 250;
/** With more roots and links than this, rounds are skipped, so that they take about 2% of a core at most. */
const ANCHORS_PER_ROUND = 1000;
/** Some changes send no notice, so everything gets a look after this many rounds… */
const ROUNDS_PER_AUDIT = 20;
/** …or after one round for each so many paths, if that is later: about 0.5% of a core. */
const PATHS_PER_ROUND = 250;

export interface WatchSettings {
  readonly settle: number;
  /** The period in ms, if the system is not to be asked for notices. */
  readonly polling: number | undefined;
  readonly initial: boolean;
  isIgnored(path: string): boolean;
}

export interface WatchListener {
  emit(type: FileChange, path: string): void;
  ready(): void;
  fail(error: unknown): void;
}

/** Drives a tree and a ledger from notices and timers. It works in slices, so that no tree blocks the thread for long. */
export class TreeWatcher {
  #state: 'starting' | 'watching' | 'closed' = 'starting';
  readonly #tree: FileTree;
  readonly #ledger: FileLedger;
  readonly #watches: SystemWatches | undefined;
  readonly #stopRounds: () => void;
  /** Paths that wait for a look, and whether each may have been replaced. */
  readonly #noticed = new Map<string, boolean>();
  #scan: Iterator<void> | undefined;
  /** Why a scan of everything is to follow the present one. */
  #rescan: 'routine' | 'overflow' | undefined = 'routine';
  #cancelSlice: (() => void) | undefined;
  readonly #roundsSince = { anchors: 0, audit: 0 };

  constructor(
    roots: ReadonlySet<string>,
    private readonly settings: WatchSettings,
    private readonly listener: WatchListener,
  ) {
    const { settle, polling, isIgnored } = settings;
    if (polling === undefined) {
      this.#watches = new SystemWatches({
        notice: (path, replaced) => this.#notice(path, replaced),
        overflow: () => this.#askForScan('overflow'),
        fail: listener.fail,
      });
    }
    this.#ledger = new FileLedger(settle, {
      emit: listener.emit,
      look: (path) => this.#work(() => this.#tree.look(path)),
      after: afterHostDelay,
    });
    this.#tree = new FileTree(roots, {
      disk,
      watches: this.#watches ?? { set() {}, has: () => true, delete() {} },
      isIgnored,
      changed: (path, was, version) => this.#changed(path, was, version),
    });
    this.#stopRounds =
      polling === undefined
        ? everyHostPeriod(ROUND, () => this.#round())
        : everyHostPeriod(polling, () => this.#scan || this.#askForScan('routine'));
    this.#wake(0);
  }

  unsubscribe(): void {
    this.#state = 'closed';
    this.#cancelSlice?.();
    this.#stopRounds();
    this.#watches?.close();
    this.#ledger.close();
  }

  #changed(path: string, was: Version, version: Version): void {
    const { initial, settle } = this.settings;
    if (this.#state !== 'watching' && !initial) return;

    const isSettled = () =>
      settle === 0 || !isFile(version) || hostClock.wall() - changeTimeOf(version as string) >= settle;
    if (this.#state === 'starting' && was === undefined && isSettled()) this.#ledger.report(path, was, version);
    else this.#ledger.update(path, was, version);
  }

  #notice(path: string, replaced: boolean): void {
    if (!this.#noticed.get(path)) this.#noticed.set(path, replaced);
    this.#wake(GATHER);
  }

  #askForScan(reason: 'routine' | 'overflow'): void {
    if (this.#rescan !== 'overflow') this.#rescan = reason;
    this.#roundsSince.audit = 0;
    this.#wake(0);
  }

  #round(): void {
    const { anchors, size } = this.#tree;
    const since = this.#roundsSince;
    if (++since.audit >= Math.max(ROUNDS_PER_AUDIT, size / PATHS_PER_ROUND)) this.#askForScan('routine');
    if (++since.anchors < anchors.size / ANCHORS_PER_ROUND) return;
    since.anchors = 0;
    this.#wake(0);
    for (const path of anchors) this.#notice(path, false);
  }

  #wake(delay: number): void {
    this.#cancelSlice ??= afterHostDelay(delay, () => {
      this.#cancelSlice = undefined;
      this.#work(() => {
        // Notices wait for `ready`, so that a busy tree cannot put it off.
        if (this.#state === 'watching') this.#lookAtNoticed();
        this.#scanOn();
        if (this.#scan || this.#rescan || this.#noticed.size > 0) this.#wake(0);
      });
    });
  }

  #work(work: () => void): void {
    try {
      work();
      if (this.#tree.hasUnread) this.#wake(0);
    } catch (error) {
      this.listener.fail(error);
    }
    // An event or `ignored` can end the subscription in the middle of a look, which goes on to set watches and timers.
    if (this.#state === 'closed') this.unsubscribe();
  }

  #lookAtNoticed(): void {
    const isOver = startSlice();
    for (const [path, replaced] of this.#noticed) {
      this.#noticed.delete(path);
      this.#tree.look(path, replaced);
      if (this.#state === 'closed' || isOver()) return;
    }
  }

  #scanOn(): void {
    const isOver = startSlice();
    const scan = this.#scan ?? this.#nextScan();
    this.#scan = scan;
    while (this.#state !== 'closed' && !scan.next().done) if (isOver()) return;
    this.#scan = undefined;
    if (this.#state !== 'starting') return;
    this.#state = 'watching';
    this.listener.ready();
  }

  #nextScan(): Iterator<void> {
    const reason = this.#rescan;
    this.#rescan = undefined;
    return reason ? this.#tree.scanAll(reason === 'overflow') : this.#tree.scanUnread();
  }
}

/** Gives a function that says when it is time to let other work run. */
function startSlice(): () => boolean {
  const timeline = coarseTimeline();
  const start = timeline.clock.now();
  return () => timeline.mustYield(start);
}
