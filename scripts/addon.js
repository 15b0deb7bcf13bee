// Compiles the native addons. The library works without them, so a missing compiler is a notice and not a failure.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';

const FOLDER = 'lib/scheduling/alarms/native';
const HEADERS = join(realpathSync(process.execPath), '../../include/node');

/** A Node that shares the system's libuv, as conda's does, has `uv.h` one folder up. */
const INCLUDES = ['-isystem', HEADERS, '-idirafter', dirname(HEADERS)];
const STRICT = ['-std=gnu11', '-Wall', '-Wextra', '-Werror'];
/** With no C library linked, no symbol gets a version. The two hardenings would call into one libc's internals. */
const PORTABLE = ['-O2', '-s', '-nostdlib', '-fno-stack-protector', '-U_FORTIFY_SOURCE'];

const LINUX = {
  sources: ['linux-timer.c', 'linux-scheduling.c'],
  linking: ['-shared', '-fPIC', '-fvisibility=hidden', '-Wl,-z,nodelete'],
};

/** It has no start-up code, and without a timestamp the same source gives the same file. */
export const WINDOWS = {
  sources: ['windows-timer.c'],
  linking: ['-shared', '-Wl,--entry=0', '-Wl,--no-insert-timestamp', '-lkernel32'],
};

const TARGETS = {
  'linux-x64': { system: LINUX, compiler: 'x86_64-linux-gnu-gcc' },
  'linux-arm64': { system: LINUX, compiler: 'aarch64-linux-gnu-gcc' },
  'win32-x64': { system: WINDOWS, compiler: 'x86_64-w64-mingw32-gcc' },
};

/** Returns what went wrong, if anything did. */
export function compileAddon(compiler, output, flags = PORTABLE, system = LINUX) {
  if (!existsSync(join(HEADERS, 'node_api.h'))) return `Node's headers are not in ${HEADERS}`;

  mkdirSync(dirname(output), { recursive: true });
  const sources = system.sources.map((name) => join(FOLDER, name));
  const args = [...STRICT, ...flags, ...INCLUDES, '-o', output, ...sources, ...system.linking];
  const { error, status, stderr } = spawnSync(compiler, args, { encoding: 'utf8' });

  if (error) return `there is no ${compiler}`;
  return status === 0 ? undefined : `${compiler} failed:\n${stderr}`;
}

export function buildAddons() {
  for (const [name, { system, compiler }] of Object.entries(TARGETS)) {
    const isOwn = system === LINUX && name === `${process.platform}-${process.arch}`;
    const output = `dist/native/${name}.node`;
    const problem = compileAddon(isOwn ? process.env.CC || 'cc' : compiler, output, PORTABLE, system);
    if (problem) console.warn(`notice: no addon for ${name}, where a helper thread will serve: ${problem}`);
  }
}
