import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, delimiter, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { chromium } from 'playwright-core';

const ISOLATED = { 'cross-origin-opener-policy': 'same-origin', 'cross-origin-embedder-policy': 'require-corp' };

/** The response headers of each setting that a page may find itself in. */
export const SETTINGS = {
  plain: {},
  isolated: ISOLATED,
  'strict CSP': { 'content-security-policy': "default-src 'self'; worker-src 'self'; img-src data:" },
};

const TYPES = { '.html': 'text/html', '.js': 'text/javascript' };

export function findChromium() {
  const folders = process.env.PATH.split(delimiter);
  const onPath = ['chromium', 'chromium-browser', 'google-chrome'].flatMap((name) =>
    folders.map((it) => join(it, name)),
  );
  return process.env.CHROMIUM ?? onPath.find(existsSync);
}

export function launchChromium() {
  const executablePath = findChromium();
  if (!executablePath) throw new Error('No Chromium on PATH. Install it, or set CHROMIUM to its path.');
  const quiet = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--no-first-run'];
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic', ...quiet] });
}

/** The test page, bundled by esbuild, as file names and their contents. */
export async function testPage(main = 'main') {
  const entryPoints = [main, 'worker'].map((name) => fileURLToPath(new URL(`page/${name}.js`, import.meta.url)));
  const { outputFiles } = await build({ entryPoints, bundle: true, format: 'esm', outdir: 'out', write: false });
  return {
    ...Object.fromEntries(outputFiles.map(({ path, text }) => [basename(path), text])),
    'index.html': `<!doctype html><link rel="icon" href="data:,"><script type="module" src="${main}.js"></script>`,
  };
}

/** Serves the files on loopback and opens `index.html`. `errors` collects what the page throws or complains of. */
export async function openPage(browser, files, headers = {}) {
  const server = createServer(({ url }, response) => {
    const body = files[url.slice(1)];
    response.writeHead(body === undefined ? 404 : 200, {
      'content-type': TYPES[extname(url)] ?? 'application/json',
      ...headers,
    });
    response.end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const context = await browser.newContext({ viewport: { width: 1000, height: 620 } });
  const page = await context.newPage();
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  await page.goto(`http://127.0.0.1:${server.address().port}/index.html`);
  return { page, errors, close: () => context.close().finally(() => server.close()) };
}
