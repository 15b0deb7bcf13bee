import { spawnSync } from 'node:child_process';
import { atProcessEnd } from '../../control/process-end.js';
import { monotonic } from '../../time/clock.js';
import { everyHostPeriod } from '../host/host-time.js';
import { groupsOfTree } from './process-table.js';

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
  if (process.platform !== 'win32') {
    const { groups, withHandlers } = groupsOfTree(pid);
    const asked = signalGroups(groups, 'SIGTERM');
    // A process that has been stopped could not run its handler.
    signalGroups(withHandlers, 'SIGCONT');
    return asked;
  }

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
