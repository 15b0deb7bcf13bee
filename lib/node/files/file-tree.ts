import { dirname } from 'node:path';
import { FOLDER, isFile, type Version } from './file-ledger.js';
import { ancestorsOf, childOf } from './paths.js';

/** What a look at a path found, links followed. */
export interface Found {
  readonly version: Version;
  /** Tells a folder from another that has taken its place. */
  readonly identity?: string;
  readonly isLink: boolean;
}

/** Each call gives `undefined` for what may not be read, or throws if that is a root. */
export interface Disk {
  inspect(path: string, isRoot: boolean): Found | undefined;
  list(folder: string, isRoot: boolean): readonly string[] | undefined;
  /** Whether a link leads to a folder that holds the link. */
  leadsUp(link: string): boolean;
}

/**
 * Where notices come from. The tree takes a notice for any path at any depth, so a recursive watch can stand behind
 * this too: it would ignore the calls for plain folders inside one that it has.
 */
export interface Watches {
  /** Watches what is at the path now, in place of what was. */
  set(path: string, kind: 'file' | 'folder'): void;
  has(path: string): boolean;
  delete(path: string): void;
}

/** What a tree needs from outside. It makes no system call itself. */
export interface TreeHost {
  readonly disk: Disk;
  readonly watches: Watches;
  isIgnored(path: string): boolean;
  /** A folder comes before its entries, and goes after them. */
  changed(path: string, was: Version, version: Version): void;
}

interface Folder {
  readonly identity: string | undefined;
  readonly entries: Set<string>;
  readonly isLink: boolean;
  /** Whether it is watched under another path, or is a link to a folder above it. It is then not entered. */
  isAlias?: boolean;
}

/**
 * What was last seen under some roots. It decides what has changed, what to read next and what to watch.
 * Changes come only from comparing, so a notice that is repeated or late does no harm, and a scan makes up for any
 * that was lost.
 */
export class FileTree {
  /** Roots and links. They can change with no notice from any watched folder, so they need a look now and then. */
  readonly anchors: Set<string>;
  readonly #versions = new Map<string, string>();
  readonly #folders = new Map<string, Folder>();
  /** Folders that wait for the scan, and whether each needs a new watch. */
  readonly #unread = new Map<string, boolean>();
  /** Links wait until every other folder has been read, so that a folder is entered by its own name if it can be. */
  readonly #unreadLinks = new Map<string, boolean>();
  /** By identity, the paths that lead to each real folder. Only the first is entered. */
  readonly #ways = new Map<string | undefined, Set<string>>();

  constructor(
    private readonly roots: ReadonlySet<string>,
    private readonly host: TreeHost,
  ) {
    this.anchors = new Set(roots);
  }

  get size(): number {
    return this.#versions.size;
  }

  get hasUnread(): boolean {
    return this.#unread.size + this.#unreadLinks.size > 0;
  }

  /**
   * Compares one path with what it was. A new folder is left for {@link scanUnread}. Say `replaced` if it may be
   * another one under the same name: file systems reuse an inode at once, and its watch is then deaf.
   */
  look(path: string, replaced = false): void {
    const { disk, watches } = this.host;
    const isRoot = this.roots.has(path);
    const parent = this.#parentOf(path);
    if (!(parent || isRoot) || this.host.isIgnored(path)) return;
    const found = disk.inspect(path, isRoot);
    if (!found) return;
    const { version, isLink } = found;
    const was = this.#versions.get(path);
    const wasAnchor = this.anchors.has(path);
    const isAnchor = isRoot || isLink;

    if (isAnchor) this.anchors.add(path);
    else if (wasAnchor) this.anchors.delete(path);
    if (version !== undefined || isLink) parent?.entries.add(path);
    else parent?.entries.delete(path);

    if (version === FOLDER) this.#keepFolder(path, found, replaced);
    else if (was === FOLDER) this.#dropFolder(path);
    if (isFile(version) && isAnchor) {
      if (version !== was || replaced || !wasAnchor) watches.set(path, 'file');
    } else if (isFile(was) && wasAnchor) watches.delete(path);
    this.#record(path, version);
  }

  /** Looks at everything, one path for each step. With `rewatch`, no watch is trusted. */
  *scanAll(rewatch: boolean): Generator<void> {
    for (const folder of this.#folders.keys()) this.#readLater(folder, rewatch);
    for (const root of this.roots) yield this.look(root);
    yield* this.scanUnread();
  }

  /** Looks into the folders that are new or replaced, one path for each step. */
  *scanUnread(): Generator<void> {
    yield* this.#scanFolders();
    for (const [link, rewatch] of this.#unreadLinks) {
      this.#unreadLinks.delete(link);
      this.#unread.set(link, rewatch);
      yield* this.#scanFolders();
    }
  }

  *#scanFolders(): Generator<void> {
    for (const [folder, rewatch] of this.#unread) {
      this.#unread.delete(folder);
      for (const path of this.#read(folder, rewatch)) yield this.look(path);
      yield;
    }
  }

  /** The folder that holds a path, if that is under a root. One that is not known yet is looked for first. */
  #parentOf(path: string): Folder | undefined {
    const parent = dirname(path);
    if (parent === path) return undefined;
    if (!this.#folders.has(parent) && ancestorsOf(path).some((one) => this.roots.has(one))) this.look(parent);
    const folder = this.#folders.get(parent);
    return folder?.isAlias ? undefined : folder;
  }

  /** The paths that are in a folder, or were. */
  #read(path: string, rewatch: boolean): Iterable<string> {
    const { disk, watches } = this.host;
    const folder = this.#folders.get(path);
    if (!folder) return [];

    folder.isAlias = (folder.isLink && disk.leadsUp(path)) || !this.#isFirstWay(path, folder);
    if (folder.isAlias) {
      this.#empty(path);
      return [];
    }
    // The watch comes first, so that nothing is made unnoticed between the two.
    if (rewatch || !watches.has(path)) watches.set(path, 'folder');
    const names = disk.list(path, this.roots.has(path)) ?? [];
    return new Set([...folder.entries, ...names.map((name) => childOf(path, name))]);
  }

  #readLater(folder: string, rewatch: boolean): void {
    const unread = this.#folders.get(folder)?.isLink ? this.#unreadLinks : this.#unread;
    if (!unread.get(folder)) unread.set(folder, rewatch);
  }

  #isFirstWay(path: string, { identity }: Folder): boolean {
    const ways = this.#ways.get(identity) ?? new Set();
    this.#ways.set(identity, ways.add(path));
    return ways.values().next().value === path;
  }

  /** The next path to the same folder takes over. */
  #leaveWay(path: string): void {
    const identity = this.#folders.get(path)?.identity;
    const ways = this.#ways.get(identity);
    if (!ways?.delete(path)) return;

    const [next] = ways;
    if (next === undefined) this.#ways.delete(identity);
    else if (this.#folders.get(next)?.isAlias) this.#readLater(next, true);
  }

  #keepFolder(path: string, { identity, isLink }: Found, replaced: boolean): void {
    const folder = this.#folders.get(path);
    // One with no watch was out of reach when it was read.
    const isSame = folder !== undefined && folder.identity === identity;
    if (isSame && !replaced && (folder.isAlias || this.host.watches.has(path))) return;

    if (!isSame) this.#leaveWay(path);
    const entries = folder?.entries ?? new Set();
    this.#folders.set(path, { identity, entries, isLink: isLink && !this.roots.has(path) });
    this.#readLater(path, true);
  }

  #dropFolder(path: string): void {
    this.#empty(path);
    this.#leaveWay(path);
    this.#folders.delete(path);
    this.#unread.delete(path);
    this.#unreadLinks.delete(path);
  }

  /** Forgets all that is in a folder, and stops watching it. */
  #empty(folder: string): void {
    const entries = this.#folders.get(folder)?.entries;
    for (const path of entries ?? []) {
      if (this.#folders.has(path)) this.#dropFolder(path);
      else this.host.watches.delete(path);
      if (!this.roots.has(path)) this.anchors.delete(path);
      this.#record(path, undefined);
    }
    entries?.clear();
    this.host.watches.delete(folder);
  }

  #record(path: string, version: Version): void {
    const was = this.#versions.get(path);
    if (version === was) return;
    if (version === undefined) this.#versions.delete(path);
    else this.#versions.set(path, version);
    this.host.changed(path, was, version);
  }
}
