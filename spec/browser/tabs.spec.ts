import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { launchChromium, openPage, testPage } from './chromium.js';

const browser = await launchChromium();
const files = { ...(await testPage()), 'state.json': '{"up":true}' };
afterAll(() => browser.close());

async function open() {
  const { page, close } = await openPage(browser, files);
  onTestFinished(close);
  return page;
}

// A headless page is never hidden, so it is given timers that never get their turn.
describe('in a tab whose timers are held back', () => {
  async function openThrottled() {
    const page = await open();
    await page.addInitScript(() => {
      globalThis.setTimeout = () => 0;
    });
    await page.reload();
    return page;
  }

  it('work with no delay runs at each of 100 readings of the clock', async () => {
    const page = await openThrottled();
    const runs = await page.evaluate(async () => {
      let runs = 0;
      for (; runs < 100; runs++) {
        for (const reading = performance.now(); performance.now() === reading; );
        await new Promise((done) => tickwork.coarseScheduler.schedule(done, 0));
        await rx.firstValueFrom(tickwork.poll(() => 1, { every: '1 min' }));
      }
      return runs;
    });
    expect(runs).toBe(100);
  });

  it.each(['250ms', '300ms', '1.2s'])('ticks of %s go on', async (period) => {
    const page = await openThrottled();
    const ticks = await page.evaluate((period) => all(tickwork.ticks(period).pipe(rx.take(2))), period);
    expect(ticks.filter(({ lateness }) => lateness >= 0)).toHaveLength(2);
  });
});

// A page that is being automated is never frozen either. So it gets the events, and is blocked between them.
describe.each([
  ['document', 'freeze', 'resume'],
  ['window', 'pagehide', 'pageshow'],
])('the time between %s %s and %s', (...events) => {
  const outcome = async (kind, answerAfter) => {
    const page = await open();
    const run = async ([target, stop, go, kind, answerAfter]) => {
      const answer = new rx.Subject();
      const waiting =
        kind === 'poll'
          ? rx.firstValueFrom(tickwork.poll(() => answer, { every: '30s', timeout: 1000, retry: false }))
          : tickwork.waitFor(answer, { timeout: 1000 });
      while (!answer.observed) await tickwork.sleep(1);

      globalThis[target].dispatchEvent(new Event(stop));
      for (const end = performance.now() + 1200; performance.now() < end; );
      globalThis[target].dispatchEvent(new Event(go));

      setTimeout(() => answer.next('answer'), answerAfter);
      return waiting.catch(({ name }) => name);
    };
    return page.evaluate(run, [...events, kind, answerAfter]);
  };

  it.each(['poll', 'waitFor'])('does not count towards the timeout of %s', async (kind) => {
    expect(await outcome(kind, 50)).toBe('answer');
  });

  it('does not lift the timeout', async () => {
    expect(await outcome('poll', 30_000)).toBe('TimeoutError');
  });
});

it('lets five tabs share one poller, and hands it on when its tab closes', async () => {
  const first = await open();
  const tabs = [first];
  while (tabs.length < 5) {
    tabs.push(await first.context().newPage());
    await tabs.at(-1).goto(first.url());
  }

  const asking = new Set();
  for (const tab of tabs) {
    tab.on('request', () => asking.add(tab));
    await tab.evaluate(() => {
      globalThis.seen = [];
      shareAmongTabs('state', tickwork.pollHttp('/state.json', { every: 50 })).subscribe((value) => seen.push(value));
    });
  }
  const allGetMore = async (open) => {
    for (const tab of open) await tab.evaluate(() => seen.splice(0));
    for (const tab of open) await tab.waitForFunction(() => seen.filter(({ up }) => up).length >= 3);
  };

  await allGetMore(tabs);
  expect([...asking]).toEqual([first]);

  await first.close();
  await allGetMore(tabs.slice(1));
  expect(asking.size).toBe(2);
});
