import { afterAll, expect, it } from 'vitest';
import { libraryCases } from '../package/programs/library-cases.mjs';
import { launchChromium, openPage, testPage } from './chromium.js';

const browser = await launchChromium();
const { page, errors, close } = await openPage(browser, await testPage('testing'));
afterAll(() => close().then(() => browser.close()));

it.each(Object.keys(libraryCases))('in marbles with globals, %s', async (name) => {
  await page.evaluate((name) => globalThis.libraryCases[name](testing.marbles), name);
  expect([await page.evaluate(() => Date.now() > 1e12), errors]).toEqual([true, []]);
});

it('explores, and finds a leak', async () => {
  const message = await page.evaluate(() => {
    const body = async ({ later }) => (await later(0, { within: 100 })) + Date.now() > 50 && setTimeout(() => {}, 5);
    return testing.explore(body, { globals: true, leaks: true, seed: 1 }).catch(({ message }) => message);
  });
  expect(message).toMatch(/cold\(' 51ms \(a\|\)'[\s\S]*A setTimeout, due at 56 ms/);
});
