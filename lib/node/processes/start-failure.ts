import { accessSync, closeSync, constants, existsSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { delimiter } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { show } from '../../checks/arguments.js';

import { monotonic } from '../../time/clock.js';
import { resolvePath } from '../files/paths.js';

/** Where a child was to run, and which program it was. */
interface Attempt {
  readonly command: string;
  readonly cwd: string | undefined;
  readonly env: NodeJS.ProcessEnv | undefined;
}

/** The system gives these alike for the folder, the program and its interpreter, and Node blames the program. */
const PATH_CODES = ['ENOENT', 'ENOTDIR', 'EACCES', 'ELOOP', 'ENAMETOOLONG'];

/** Where a program is looked for when the environment has no PATH. */
const DEFAULT_PATH = '/usr/bin:/bin';

/** Linux reads no more of a `#!` line than this many bytes, and follows no more than this many such lines. */
const LONGEST_LINE = 256;
const DEEPEST_SCRIPT = 4;

/** In ms. */
const LONGEST_START = 50;

/** Adds to the message of a failure to start what was at fault. Its `code` stays the system's. */
export function explained(error: NodeJS.ErrnoException, attempt: Attempt): Error {
  const { cwd } = attempt;
  const isOfPath = PATH_CODES.includes(error.code ?? '');
  const cwdFault = isOfPath && cwd && faultOf(cwd, 'folder');
  const cause = cwdFault ? `cwd ${cwd} ${cwdFault}` : (isOfPath && programFault(attempt)) || inWords(error);
  if (cause) error.message += `: ${cause}`;
  return error;
}

/**
 * When Linux refuses a program for another processor, the C library has `sh` read it as a script, and reports success.
 * Only the child's name tells that from a program that an emulator runs.
 */
export function formatFault(pid: number, attempt: Attempt): Error | undefined {
  const path = process.platform === 'linux' ? findProgram(attempt)?.path : undefined;
  const machine = path && machineOf(path);
  if (!machine || machine === machineOf(process.execPath) || nameOnceStarted(pid) !== 'sh') return undefined;

  const message = `spawn ${attempt.command} ENOEXEC: ${path} has the wrong format (it is built for another processor)`;
  return Object.assign(new Error(message), { code: 'ENOEXEC', path: attempt.command });
}

/** An ELF file's word size, byte order and processor. */
function machineOf(path: string): string | undefined {
  const head = headOf(path, 'latin1');
  return head.startsWith('\x7fELF') ? head.slice(4, 6) + head.slice(18, 20) : undefined;
}

/** A child has our name until a moment after `spawn` has returned. */
function nameOnceStarted(pid: number): string | undefined {
  try {
    const nameOf = (task: number | string) => readFileSync(`/proc/${task}/comm`, 'utf8').trim();
    const ours = nameOf('thread-self');
    for (const end = monotonic() + LONGEST_START; nameOf(pid) === ours && monotonic() < end; );
    return nameOf(pid);
  } catch {
    return undefined;
  }
}

function findProgram({ command, cwd = '', env = process.env }: Attempt) {
  const isPath = command.includes('/');
  const folders = isPath ? [''] : (env.PATH ?? DEFAULT_PATH).split(delimiter);
  const found = folders
    .map((folder) => resolvePath(command, resolvePath(folder, resolvePath(cwd))))
    .filter((path) => isPath || existsSync(path))
    .map((path) => ({ path, fault: faultOf(path, 'file') }))
    .filter(({ fault }) => fault !== MISSING);
  return found.find(({ fault }) => !fault) ?? found[0];
}

function programFault(attempt: Attempt): string | undefined {
  const { cwd = '' } = attempt;
  const program = findProgram(attempt);
  if (!program) return 'no such program (no shell is used)';
  return program.fault ? `${program.path} ${program.fault}` : interpreterFault(program.path, cwd, DEEPEST_SCRIPT);
}

function interpreterFault(program: string, cwd: string, depth: number): string | undefined {
  const head = headOf(program);
  if (head.startsWith('\x7fELF')) return `${program} needs a loader that this system lacks (is it built for another?)`;
  const interpreter = /^#![ \t]*([^ \t\n]+)/.exec(head)?.[1];
  if (!interpreter || depth === 0) return undefined;
  const path = resolvePath(interpreter, resolvePath(cwd));
  const fault = faultOf(path, 'file');
  if (!fault) return interpreterFault(path, cwd, depth - 1);
  const hint = interpreter.endsWith('\r') ? ' (the script has Windows line endings)' : '';
  return `the interpreter ${show(interpreter)} of ${program} ${fault}${hint}`;
}

const MISSING = 'does not exist';

/** Why a folder cannot be entered or a file cannot be run, as the end of a sentence. */
function faultOf(path: string, kind: 'folder' | 'file'): string | undefined {
  try {
    const stats = statSync(path);
    if (!(kind === 'folder' ? stats.isDirectory() : stats.isFile())) return `is not a ${kind}`;
  } catch (thrown) {
    const error = thrown as NodeJS.ErrnoException;
    if (error.code === 'ENOTDIR') return 'leads through a file';
    return error.code === 'ENOENT' ? MISSING : `cannot be reached (${inWords(error)})`;
  }
  if (allows(path, constants.X_OK)) return undefined;
  return kind === 'folder' ? 'may not be entered' : 'is not executable';
}

function allows(path: string, mode: number): boolean {
  try {
    accessSync(path, mode);
    return true;
  } catch {
    return false;
  }
}

function headOf(path: string, encoding: BufferEncoding = 'utf8'): string {
  const head = Buffer.alloc(LONGEST_LINE);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    return head.toString(encoding, 0, readSync(descriptor, head));
  } catch {
    // A program may be run without being readable.
    return '';
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function inWords({ errno = 0 }: NodeJS.ErrnoException): string | undefined {
  return getSystemErrorMap().get(errno)?.[1];
}
