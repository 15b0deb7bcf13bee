import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Observable } from 'rxjs';
import { anObservable, aScheduler, aSignal, aString, checkOptions, checkType } from '../../checks/arguments.js';
import { pausable } from '../../contexts/pausable.js';
import { onAbort } from '../../control/cancellation.js';
import { atProcessEnd } from '../../control/process-end.js';
import { noteChild } from '../../control/thread-children.js';
import type { SchedulerOption } from '../../scheduling/defaults.js';
import { type Span, toLength } from '../../time/span.js';
import { aPath, toPath } from '../files/paths.js';
import { readInto, writeFrom } from '../streams/flow-control.js';
import { closeAfterLastOutput } from './last-output.js';
import { askTreeToEnd, endTree } from './process-tree.js';
import { explained, formatFault } from './start-failure.js';

/** One step in a child's life. `exit` comes after all its output, with either a code or a signal. */
export type ProcessEvent =
  | { readonly type: 'spawn'; readonly pid: number }
  | { readonly type: 'stdout'; readonly data: Buffer }
  | { readonly type: 'stderr'; readonly data: Buffer }
  | { readonly type: 'exit'; readonly code: number | null; readonly signal: NodeJS.Signals | null };

/** Options of {@link fromProcess}. */
export interface ProcessOptions extends SchedulerOption {
  cwd?: string | URL | undefined;
  /** The whole environment. Default: this process's. */
  env?: NodeJS.ProcessEnv | undefined;
  /**
   * The child's input, which ends when this completes. More than 64 MiB unread is an `OverflowError`. Default: none.
   */
  stdin?: Observable<string | Uint8Array> | undefined;
  /**
   * Ends the child as unsubscribing does, but its last output and `exit` still come, even if a daemon that it started
   * keeps the pipes open. Aborted already, it errors.
   *
   * `exit` then comes within `killAfter` and a moment. Only a child that this process may not signal, or that is stuck
   * in the kernel, can hold it back.
   */
  signal?: AbortSignal | undefined;
  /** The time from SIGTERM to SIGKILL. Default 2 s. */
  killAfter?: Span | undefined;
}

const CHECKS = {
  cwd: aPath,
  env: (env: unknown, name: string) => checkType(Object(env) === env, name, 'an object', env),
  stdin: anObservable,
  signal: aSignal,
  killAfter: toLength,
  scheduler: aScheduler,
};

/**
 * Runs a program, never through a shell. Completes after `exit`, whatever the code, and errors with the system's code
 * and the cause if it cannot be started. Its output is paused while deliveries lag.
 *
 * Unsubscribing ends the child and its descendants: by SIGTERM, and after `killAfter` by SIGKILL.
 *
 * @example
 * fromProcess('git', ['fetch', remote]).subscribe((event) => event.type === 'exit' && show(event.code));
 */
export function fromProcess(
  command: string,
  args: readonly string[] = [],
  options: ProcessOptions = {},
): Observable<ProcessEvent> {
  aString(command, 'fromProcess: command');
  checkType(Array.isArray(args), 'fromProcess: args', 'an array of strings', args);
  for (const arg of args) checkType(typeof arg === 'string', 'fromProcess: each of args', 'a string', arg);
  for (const word of [command, ...args]) {
    checkType(!word.includes('\0'), 'fromProcess: command and each of args', 'free of NUL characters', word);
  }
  checkOptions('fromProcess', options, CHECKS);
  const { env, stdin, signal, scheduler } = options;
  const cwd = options.cwd && toPath(options.cwd);
  const killAfter = toLength(options.killAfter ?? 2000, 'fromProcess: killAfter');

  return pausable<ProcessEvent>('fromProcess', { scheduler }, (mailbox) => {
    signal?.throwIfAborted();
    // A group of its own lets one signal reach the whole tree. On Windows it would open a console instead.
    const detached = process.platform !== 'win32';
    const fail = (error: unknown) => mailbox.error(explained(error as Error, { command, cwd, env }));
    let child: ChildProcess;
    // Node throws some failures to start, and emits the others.
    try {
      child = spawn(command, args, { cwd, env, detached, windowsHide: true, stdio: [stdin ? 'pipe' : 'ignore'] });
    } catch (error) {
      return fail(error);
    }
    const { pid, stdout, stderr } = child;
    child.on('error', fail);
    if (pid === undefined || !stdout || !stderr) return undefined;

    const fault = formatFault(pid, { command, cwd, env });
    if (fault) {
      child.kill('SIGKILL');
      for (const stream of child.stdio) stream?.destroy();
      return mailbox.error(fault);
    }

    let needsEnding = true;
    let stopClosing: (() => void) | undefined;
    const closePipes = () => {
      if (mailbox.isOpen) stopClosing = closeAfterLastOutput(child, [stdout, stderr]);
    };
    const end = () => {
      if (needsEnding) endTree(pid, killAfter, closePipes);
      needsEnding = false;
    };
    child.once('exit', noteChild(pid, end));
    const stopWatching = signal && onAbort(signal, end);
    const liftDuty = atProcessEnd(() => askTreeToEnd(pid));
    mailbox.next({ type: 'spawn', pid });
    readInto(mailbox, stdout, (data: Buffer): ProcessEvent => ({ type: 'stdout', data }));
    readInto(mailbox, stderr, (data: Buffer): ProcessEvent => ({ type: 'stderr', data }));
    for (const output of [stdout, stderr]) output.on('error', (error) => mailbox.error(error));
    child.on('close', (code, endedBy) => {
      needsEnding = false;
      mailbox.next({ type: 'exit', code, signal: endedBy });
      mailbox.complete();
    });
    // A child is free to stop reading, as `head` does. Its exit code says whether that was a failure.
    const input = child.stdin?.on('error', () => {});
    const writing = stdin && input && writeFrom(stdin, input, mailbox, 'fromProcess: stdin', true);

    return () => {
      end();
      stopClosing?.();
      stopWatching?.();
      liftDuty();
      // Output is read and thrown away, so that a child which logs its shutdown does not die of a broken pipe.
      for (const output of [stdout, stderr]) (output.removeAllListeners('data').resume() as Socket).unref();
      input?.destroy();
      writing?.unsubscribe();
    };
  });
}
