import assert from 'node:assert/strict';
import { existsSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { build } from 'esbuild';
import { SETTINGS } from '../browser/chromium.js';
import { project, scratch } from '../package/install.js';
import { assertPassed, env, serve, start } from './harness.js';
import { firefox } from './programs.js';

/** The package's own files, unbundled, and RxJS as one file. */
const IMPORTS = {
  tickwork: '/node_modules/tickwork/dist/esm/index.js',
  'tickwork/worker': '/node_modules/tickwork/dist/esm/worker/index.js',
  rxjs: '/rxjs/index.js',
  luxon: '/node_modules/luxon/build/es6/luxon.mjs',
  eventemitter3: '/node_modules/eventemitter3/dist/eventemitter3.esm.js',
};

/** `marbles` moves RxJS's own schedulers to virtual time, which only these allow. */
const PROVIDERS = ['animationFrame', 'dateTimestamp', 'immediate', 'interval', 'performanceTimestamp', 'timeout'].map(
  (name) => `rxjs/internal/scheduler/${name}Provider`,
);

const TESTING_IMPORTS = {
  'tickwork/testing': '/node_modules/tickwork/dist/esm/testing/index.js',
  ...Object.fromEntries(PROVIDERS.map((name) => [name, `/${name}.js`])),
};

/** A new profile, in which whatever is not for loopback goes to the test's server, and no name is looked up. */
function profileFor(origin) {
  const { hostname, port } = new URL(origin);
  const preferences = {
    'network.dns.disabled': true,
    'network.trr.mode': 5,
    'network.captive-portal-service.enabled': false,
    'network.connectivity-service.enabled': false,
    'network.proxy.type': 1,
    'network.proxy.allow_bypass': false,
    'network.proxy.failover_direct': false,
    'network.proxy.http': hostname,
    'network.proxy.http_port': Number(port),
    'network.proxy.ssl': hostname,
    'network.proxy.ssl_port': Number(port),
  };
  const folder = mkdtempSync(join(scratch, 'firefox-'));
  const lines = Object.entries(preferences).map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`);
  writeFileSync(join(folder, 'user.js'), lines.join(''));
  return folder;
}

/** What the body of an async function returns, or throws, on a page with this import map. */
async function onPage(body, imports, headers = {}) {
  const page = `<!doctype html><meta charset="utf-8">
    <script type="importmap">${JSON.stringify({ imports })}</script>
    <script type="module">
      const result = await (async () => { ${body} })().catch((error) => ({ error: String(error) }));
      fetch('/result', { method: 'POST', body: JSON.stringify(result) });
    </script>`;
  let report;
  const reported = new Promise((resolve) => {
    report = resolve;
  });
  const origin = await serve((request, response) => {
    const send = (type, content) => response.writeHead(200, { 'content-type': type, ...headers }).end(content);
    if (request.url === '/') return send('text/html', page);
    if (request.url === '/result') return report(json(request).finally(() => response.end())) ?? true;
    const file = join(project, request.url);
    return /\.m?js$/.test(file) && existsSync(file) && send('text/javascript', readFileSync(file));
  });
  const profile = profileFor(origin);
  const args = ['--headless', '--no-remote', '--profile', profile, origin];
  const { ended } = start(firefox, args, { env: { ...env, HOME: profile } });
  return Promise.race([reported, ended.then(({ stderr }) => assert.fail(stderr))]);
}

describe('Firefox, with an import map and no bundler,', () => {
  before(() => {
    const entryPoints = { 'rxjs/index': 'rxjs', ...Object.fromEntries(PROVIDERS.map((name) => [name, name])) };
    return build({ absWorkingDir: project, entryPoints, outdir: '.', bundle: true, splitting: true, format: 'esm' });
  });

  for (const [name, headers] of Object.entries({ 'a plain': SETTINGS.plain, 'an isolated': SETTINGS.isolated })) {
    it(`passes the suite on ${name} page`, async () => {
      const body = "return (await import('/suite/index.js')).runAll({ origin });";
      assertPassed(await onPage(body, { ...IMPORTS, ...TESTING_IMPORTS }, headers), { hasAsyncContext: false });
    });
  }

  it("needs none of RxJS's internal files, but for marbles", async () => {
    const body = `
      const [{ sleep }, { workerContext }] = await Promise.all([import('tickwork'), import('tickwork/worker')]);
      return [(await sleep(1)).index, typeof workerContext];`;
    assert.deepEqual(await onPage(body, IMPORTS), [0, 'function']);
  });
});
