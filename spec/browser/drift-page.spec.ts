import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { afterAll, expect, it, onTestFinished } from 'vitest';
import { BIN } from '../support/child.js';
import { scratch } from '../support/scratch.js';
import { launchChromium, openPage } from './chromium.js';

const browser = await launchChromium();
afterAll(() => browser.close());

async function pageOf(...flags) {
  const file = scratch()('report.html');
  spawnSync(process.execPath, [BIN, 'drift', '--duration=0.3s', '--warmup=0', '--html', file, ...flags]);
  const opened = await openPage(browser, { 'index.html': readFileSync(file) });
  onTestFinished(opened.close);
  return opened;
}

it("draws the three charts of the drift command's page, under its verdict", async () => {
  const { page, errors } = await pageOf('--target=9s');
  expect([await page.locator('canvas').count(), errors]).toEqual([3, []]);
  expect(await page.locator('body').innerText()).toMatch(/^PASS: p99/);
});

it('marks the subject, shows causes and rounds, and fits a phone, light or dark', async () => {
  const { page, errors } = await pageOf('--compare', '--rounds=2', '--load=cpu');
  expect(await page.locator('tr.subject th').allInnerTexts()).toEqual(['precise', 'precise']);
  expect(await page.locator('.verdict .legend').innerText()).toMatch(/blocked thread: \d+/);
  expect(await page.locator('.rounds i:not(.target)').count()).toBe(10);
  expect((await page.locator('td').allInnerTexts()).join()).not.toMatch(/µs|ms|NaN/);

  await page.setViewportSize({ width: 360, height: 700 });
  await page.emulateMedia({ colorScheme: 'dark' });
  await page.waitForFunction(() => document.documentElement.scrollWidth <= 360);
  expect([await page.locator('canvas').count(), errors]).toEqual([3, []]);
});

it("keeps a source's name and error as text, though it never ticked", async () => {
  const source = scratch()('<b>name.mjs');
  writeFileSync(source, "export default () => { throw new Error('</script><b>error'); };");
  const { page, errors } = await pageOf('--source', source);

  expect([await page.locator('b').count(), errors]).toEqual([0, []]);
  expect(await page.locator('body').innerText()).toMatch(/<\/script><b>error[\s\S]*<b>name.mjs/);
});
