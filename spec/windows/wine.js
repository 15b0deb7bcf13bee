// Windows Node under Wine, with the packed package installed. It shows which code runs, and nothing about timing.
import { execFileSync, spawnSync } from 'node:child_process';
import { closeSync, existsSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

/** Node 24 crashes under Wine 8. */
const VERSION = '22.22.2';
const NODE_FOLDER = resolve('spec/runtimes/nodes/windows');

function installNode() {
  if (existsSync(join(NODE_FOLDER, 'node.exe'))) return;

  const from = ['--platform', 'win-64', '--no-deps', '--override-channels', '-c', 'conda-forge'];
  execFileSync('micromamba', ['create', '-qy', '-p', NODE_FOLDER, ...from, `nodejs=${VERSION}`]);
}

function installPackage(project) {
  const [{ filename }] = JSON.parse(
    execFileSync('npm', ['pack', '--json', '--ignore-scripts', '--pack-destination', project]),
  );
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  execFileSync('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', `./${filename}`, 'rxjs@7'], {
    cwd: project,
  });
}

export function startWine() {
  installNode();
  const project = mkdtempSync(join(tmpdir(), 'tickwork-windows-'));
  installPackage(project);

  const env = {
    ...process.env,
    WINEPREFIX: join(project, 'wine'),
    WINEDEBUG: '-all',
    WINEDLLOVERRIDES: 'mscoree,mshtml=',
  };
  execFileSync('wineboot', ['-i'], { env, stdio: 'ignore' });
  execFileSync('winecfg', ['-v', 'win10'], { env, stdio: 'ignore' });

  /** Node under Wine cannot write to a pipe, so its output goes through a file. */
  function node(args, variables = {}) {
    const log = join(project, 'output.txt');
    const output = openSync(log, 'w');
    const { status } = spawnSync('wine', [join(NODE_FOLDER, 'node.exe'), ...args], {
      cwd: project,
      env: { ...env, ...variables },
      stdio: ['ignore', output, output],
      timeout: 50_000,
    });
    closeSync(output);
    return { status, output: readFileSync(log, 'utf8').trim() };
  }

  function script(source) {
    writeFileSync(join(project, 'main.js'), source);
    return node(['main.js']);
  }

  function stop() {
    // The server is that of this prefix alone.
    spawnSync('wineserver', ['-k'], { env });
    spawnSync('wineserver', ['-w'], { env });
    rmSync(project, { recursive: true, force: true });
  }

  return { project, node, script, stop };
}
