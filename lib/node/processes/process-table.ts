import { readdirSync, readFileSync } from 'node:fs';
import { monotonic } from '../../time/clock.js';

interface Entry {
  readonly pid: number;
  readonly group: number;
  readonly handlesTerm: boolean;
}

/** In `/proc/<pid>/stat`, the place of the mask of handled signals among the fields after the name, and SIGTERM's bit. */
const HANDLED_SIGNALS = 31;
const SIGTERM_BIT = 1 << 14;

/** A table serves for this many times as long as it took to read, so that ending many children reads few. */
const LIFETIMES = 4;

/** By pid, the processes that have it as their parent or as their session. */
let table: { readonly followers: Map<number, Entry[]>; readonly until: number } | undefined;

/**
 * The process groups of a tree, and those of them in which SIGTERM may have a handler. A descendant may have moved to
 * a group of its own. Only Linux shows that without starting another program.
 */
export function groupsOfTree(root: number): { groups: number[]; withHandlers: number[] } {
  if (process.platform !== 'linux') return { groups: [root], withHandlers: [root] };

  const start = monotonic();
  if (!table || table.until < start) {
    const followers = readFollowers();
    table = { followers, until: monotonic() + (monotonic() - start) * LIFETIMES };
  }

  const [tree, groups, withHandlers] = [new Set([root]), new Set([root]), new Set<number>()];
  for (const member of tree) {
    for (const { pid, group, handlesTerm } of table.followers.get(member) ?? []) {
      tree.add(pid);
      groups.add(group);
      if (handlesTerm) withHandlers.add(group);
    }
  }
  return { groups: [...groups], withHandlers: [...withHandlers] };
}

function readFollowers(): Map<number, Entry[]> {
  const followers = new Map<number, Entry[]>();

  for (const name of attempt(() => readdirSync('/proc')) ?? []) {
    const text = /^\d+$/.test(name) && attempt(() => readFileSync(`/proc/${name}/stat`, 'utf8'));
    if (!text) continue;

    // The fields follow the program's name, which is in brackets and may hold any character.
    const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
    const [, parent, group, session] = fields;
    const handlesTerm = (Number(fields[HANDLED_SIGNALS]) & SIGTERM_BIT) !== 0;
    for (const leader of [Number(parent), Number(session)]) {
      const entries = followers.get(leader) ?? [];
      entries.push({ pid: Number(name), group: Number(group), handlesTerm });
      followers.set(leader, entries);
    }
  }
  return followers;
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
