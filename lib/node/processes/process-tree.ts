import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { monotonic } from '../../time/clock.js';
import { everyHostPeriod } from '../host/host-time.js';
import { atProcessEnd } from './process-end.js';

/** How often, in ms, to see whether a tree that was asked to end has gone. */
const LOOK_EVERY = 25;

/**
 * Asks a process that leads its own group, and all its descendants, to end, and forces them after `grace` ms.
 * Calls `done`, perhaps at once, when they have gone or been forced.
 */
export function endTree(pid: number, grace: number, done: () => void): void {
  let groups = askTreeToEnd(pid);
  if (groups.length === 0) {
    done();
    return;
  }
  const deadline = monotonic() + grace;
  const force = () => {
    signalGroups(groups, 'SIGKILL');
    stopLooking();
    liftDuty();
    done();
  };
  const liftDuty = atProcessEnd(force);
  const stopLooking = everyHostPeriod(LOOK_EVERY, () => {
    groups = signalGroups(groups, 0);
    if (groups.length === 0 || monotonic() >= deadline) force();
  });
}

/** Returns the process groups that were asked. Windows has no way to ask, so there the tree is ended at once. */
export function askTreeToEnd(pid: number): number[] {
  if (process.platform !== 'win32') return signalGroups(groupsOfTree(pid), 'SIGTERM');

  const { status } = spawnSync('taskkill', ['/pid', String(pid), '/t', '/f'], { windowsHide: true });
  // Without taskkill the descendants are out of reach, but the child itself is not.
  if (status !== 0) sendSignal(pid, 'SIGKILL');
  return [];
}

function signalGroups(groups: number[], signal: NodeJS.Signals | 0): number[] {
  return groups.filter((group) => sendSignal(-group, signal));
}

/** Returns whether anything was there to get it. */
function sendSignal(target: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(target, signal);
  } catch {
    return false;
  }
}

/** A descendant may have moved to a group of its own. Only Linux shows that without starting another program. */
function groupsOfTree(root: number): number[] {
  const all = process.platform === 'linux' ? readProcesses() : [];
  const tree = new Set([root, ...all.filter(({ session }) => session === root).map(({ pid }) => pid)]);
  for (const member of tree) for (const { pid, parent } of all) if (parent === member) tree.add(pid);
  return [...new Set([root, ...all.filter(({ pid }) => tree.has(pid)).map(({ group }) => group)])];
}

function readProcesses(): { pid: number; parent: number; group: number; session: number }[] {
  const attempt = <T>(read: () => T[]) => {
    try {
      return read();
    } catch {
      return [];
    }
  };
  const read = (pid: string) => {
    // The fields follow the program's name, which is in brackets and may hold any character.
    const text = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const [, parent, group, session] = text.slice(text.lastIndexOf(')') + 2).split(' ');
    return [{ pid: Number(pid), parent: Number(parent), group: Number(group), session: Number(session) }];
  };
  return attempt(() => readdirSync('/proc')).flatMap((name) => (/^\d+$/.test(name) ? attempt(() => read(name)) : []));
}
