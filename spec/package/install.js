import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const repository = fileURLToPath(new URL('../..', import.meta.url));
export const scratch = mkdtempSync(join(tmpdir(), 'tickwork-package-'));
/** A user's project, with the packed package installed. */
export const project = join(scratch, 'project');
export const tarball = join(scratch, `tickwork-${manifest().version}.tgz`);

function manifest() {
  return JSON.parse(readFileSync(join(repository, 'package.json'), 'utf8'));
}

/** A development tool of this repository's. */
export const tool = (name) => join(repository, 'node_modules', '.bin', name);

export function install(folder, ...packages) {
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  const flags = ['--prefer-offline', '--no-audit', '--no-fund', '--loglevel=error'];
  execFileSync('npm', ['install', ...flags, ...packages], { cwd: folder });
}

export function write(name, text) {
  mkdirSync(dirname(join(project, name)), { recursive: true });
  writeFileSync(join(project, name), text);
  return name;
}

/** Runs a command to its end. One that does not end by itself is killed, and its `status` is `null`. */
export function run(command, args, options = {}) {
  const env = { ...process.env, NO_COLOR: '1', FORCE_COLOR: undefined };
  const result = spawnSync(command, args, {
    cwd: project,
    encoding: 'utf8',
    timeout: 120_000,
    killSignal: 'SIGKILL',
    env,
    ...options,
  });
  return { ...result, output: result.stdout + result.stderr };
}

/** What a program prints. It must exit by itself, with code 0 and no warning. */
export function printed(command, args, options) {
  const { status, stdout, stderr, output } = run(command, args, options);
  if (status !== 0 || stderr !== '') throw new Error(`${command} ended with status ${status}:\n${output}`);
  return stdout.trim();
}

export const script = (source, ...flags) =>
  printed(process.execPath, [...flags, '--input-type=module', '-e', source], { timeout: 30_000 });

export function mochaGlobalSetup() {
  execFileSync('npm', ['pack', '--silent', '--pack-destination', scratch], { cwd: repository });
  install(project, tarball, 'rxjs@7', `@types/node@${manifest().devDependencies['@types/node']}`);
  cpSync(join(repository, 'spec/package/programs'), project, { recursive: true });
}

export function mochaGlobalTeardown() {
  rmSync(scratch, { recursive: true, force: true });
}
