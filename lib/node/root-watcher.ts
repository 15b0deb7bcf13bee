import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { type ChokidarOptions, type FSWatcher, watch } from 'chokidar';
import { hostClock } from '../time/clock.js';
import type { FileLedger } from './file-ledger.js';
import { everyHostPeriod } from './host-time.js';
import { statIfThere } from './paths.js';

/** How often, in ms, to see whether the root is still the one that is being watched. */
const CHECK_EVERY = 250;

/** A new directory is swept at this many checks, by when even a busy chokidar has set its watch. */
const SWEEPS = 8;
/** A directory whose time is older than this, in ms, has had no new entry for chokidar to miss. */
const RECENT = 10_000;

export interface RootListener {
  /** Whether what the first scan finds is reported. */
  readonly initial: boolean;
  ready(): void;
  fail(error: unknown): void;
}

/**
 * Keeps a chokidar watcher alive on one path. The system's watch holds on to an inode, and so goes deaf when a
 * directory is replaced. Then a new watcher takes over, and the ledger reports what changed in between.
 */
export class RootWatcher {
  #state: 'scanning' | 'watching' | 'closed' = 'scanning';
  #watcher: FSWatcher | undefined;
  /** The root and each directory in it, as they were when their watches were set. */
  readonly #identities = new Map<string, string | undefined>();
  /** New directories, and the sweeps that each has left. */
  readonly #fresh = new Map<string, number>();
  readonly #stopChecking = everyHostPeriod(CHECK_EVERY, () => {
    this.#check(this.root);
    if (this.#state !== 'watching') return;
    this.ledger.look(this.root);
    this.#sweep();
  });

  constructor(
    private readonly root: string,
    private readonly options: ChokidarOptions,
    private readonly ledger: FileLedger,
    private readonly listener: RootListener,
  ) {
    this.#renew();
  }

  unsubscribe(): void {
    this.#state = 'closed';
    this.#stopChecking();
    this.#drop();
  }

  #renew(): void {
    const { root, ledger, listener } = this;
    const identity = this.#identityOf(root);
    if (this.#state === 'closed') return;
    this.#drop();
    this.#identities.set(root, identity);
    const scanned = () => {
      if (this.#state === 'scanning') listener.ready();
      if (this.#state !== 'closed') this.#state = 'watching';
      ledger.lookAtAll();
    };
    if (identity === undefined) {
      scanned();
      return;
    }
    this.#watcher = watch(root, this.options)
      .on('error', listener.fail)
      .on('ready', scanned)
      .on('all', (event, path) => {
        if (event === 'addDir') this.#fresh.set(path, SWEEPS);
        if (event === 'addDir' && path !== root) this.#identities.set(path, this.#identityOf(path));
        if (event === 'unlinkDir' && path !== root) this.#identities.delete(path);
        if (event.startsWith('unlink') && path === root) this.#identities.set(root, 'removed');
        if (this.#state === 'scanning' && !/^(unlink|change)/.test(event)) ledger.enter(path, listener.initial);
        else if (this.#state !== 'closed') ledger.hint(path);
      })
      .on('raw', (event, name, details) => {
        const { watchedPath } = Object(details);
        if (event === 'rename' && watchedPath && name)
          this.#check(watchedPath === root && !this.#isTree ? root : join(watchedPath, name));
      });
  }

  /** chokidar reads a directory before it watches it, and misses what is made in between. */
  #sweep(): void {
    for (const [directory, left] of [...this.#fresh]) {
      this.#fresh.delete(directory);
      try {
        if (statSync(directory).mtimeMs < hostClock.wall() - RECENT) continue;
        const paths = readdirSync(directory).map((name) => join(directory, name));
        const missed = paths.filter((path) => !this.ledger.has(path));
        if (missed.length > 0) this.#watcher?.add(missed);
        if (left > 1) this.#fresh.set(directory, left - 1);
      } catch {
        // It has gone again, or cannot be read. chokidar reports either.
      }
    }
  }

  get #isTree(): boolean {
    return this.#identities.get(this.root)?.startsWith('directory') ?? false;
  }

  #check(path: string): void {
    if (this.#state !== 'watching' || !this.#identities.has(path)) return;
    const identity = this.#identityOf(path);
    // chokidar sees for itself that an inner directory has gone.
    if (identity === this.#identities.get(path) || (identity === undefined && path !== this.root)) return;
    this.#renew();
    this.ledger.look(path);
  }

  /** File systems reuse an inode at once, so the time of its birth is part of it. Polling holds no inode. */
  #identityOf(path: string): string | undefined {
    try {
      const stats = statIfThere(path);
      const birth = this.options.usePolling ? 0 : stats?.birthtimeNs;
      return stats && `${stats.isDirectory() ? 'directory' : 'file'}:${stats.dev}:${stats.ino}:${birth}`;
    } catch (error) {
      this.listener.fail(error);
      return undefined;
    }
  }

  #drop(): void {
    void this.#watcher?.close();
    // Closing removes all listeners, and a scan that is still under way may yet fail.
    this.#watcher?.on('error', () => {});
    this.#watcher = undefined;
    this.#identities.clear();
  }
}
