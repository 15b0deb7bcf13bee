import { afterAll, expect, it } from 'vitest';
import { SEEN_WITH_TEMPORAL } from '../runtimes/suite/platform.js';
import { launchChromium, openPage, testPage } from './chromium.js';

const browser = await launchChromium();
const { page, errors, close } = await openPage(browser, await testPage());
afterAll(() => close().then(() => browser.close()));

it("takes Temporal's spans and instants", async () => {
  expect(await page.evaluate(() => withTemporal(tickwork))).toEqual(SEEN_WITH_TEMPORAL);
});

it("takes the browser's own Observable as a probe's result, and ends it at a timeout", async () => {
  const seen = await page.evaluate(async () => {
    let teardowns = 0;
    const probe = ({ index }) =>
      new Observable((subscriber) => {
        subscriber.addTeardown(() => teardowns++);
        subscriber.next(index);
        if (index > 0) subscriber.complete();
      });
    const values = await all(tickwork.poll(probe, { every: 5, timeout: 20, retry: { delay: 1 } }).pipe(rx.take(3)));
    return { values, teardowns };
  });
  expect([seen, errors]).toEqual([{ values: [0, 1, 2], teardowns: 3 }, []]);
});

it('takes it for enabled, refresh and stop, and lets go of each', async () => {
  const seen = await page.evaluate(async () => {
    const target = new EventTarget();
    let open = 0;
    const on = (type) => target.when(type).inspect({ subscribe: () => open++, abort: () => open-- });
    const options = { every: '1h', enabled: on('enable'), refresh: on('refresh'), stop: on('stop') };
    const answer = ({ index }) =>
      queueMicrotask(() => target.dispatchEvent(new Event(index ? 'stop' : 'refresh'))) ?? index;

    const values = all(tickwork.poll(answer, options));
    const before = open;
    target.dispatchEvent(new Event('enable'));
    return [before, await values, open];
  });
  expect([seen, errors]).toEqual([[3, [0, 1], 0], []]);
});
