import { build } from 'vite';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { launchChromium, openPage, SETTINGS, testPage } from './chromium.js';

const browser = await launchChromium();
const files = { ...(await testPage()), 'state.json': '{"up":true}' };
afterAll(() => browser.close());

async function open(contents, headers?) {
  const opened = await openPage(browser, contents, headers);
  onTestFinished(opened.close);
  return opened;
}

// The functions given to `evaluate` run in the page, where page/main.js has set up the globals that they use.
describe.each(Object.keys(SETTINGS))('on a page that is %s', (setting) => {
  const site = { page: undefined, errors: [], close: undefined };
  beforeAll(async () => void Object.assign(site, await openPage(browser, files, SETTINGS[setting])));
  afterAll(() => site.close());
  const run = async (work, argument?) => {
    site.errors.length = 0;
    const result = await site.page.evaluate(work, argument);
    expect(site.errors).toEqual([]);
    return result;
  };

  it('has the isolation that the test means it to have', async () => {
    expect(await run(() => [crossOriginIsolated, 'SharedArrayBuffer' in globalThis])).toEqual(
      Array(2).fill(setting === 'isolated'),
    );
  });

  it.each(['coarse', 'precise', 'dedicated'])(
    'ticks at %s here and on a worker, never early, none unaccounted',
    async (precision) => {
      const runs = await run(async (precision) => {
        const context = onWorker();
        const sources = [
          tickwork.ticks(1, { scheduler: tickwork.createScheduler({ precision }) }),
          context.observe('ticks', [1, precision]),
        ];
        const results = await Promise.all(sources.map((source) => all(source.pipe(rx.take(200)))));
        await context.close();
        return results;
      }, precision);
      for (const ticks of runs) {
        expect(ticks.filter(({ lateness }) => lateness < 0)).toEqual([]);
        expect(ticks.reduce((sum, { missed }) => sum + 1 + missed, 0)).toBe(ticks.at(-1).index + 1);
      }
    },
  );

  it('polls over HTTP', async () => {
    const polled = () =>
      all(tickwork.pollHttp('/state.json', { every: 5, enabled: tickwork.pageVisible() }).pipe(rx.take(2)));
    expect(await run(polled)).toEqual([{ up: true }, { up: true }]);
  });

  it('runs a frame dispatcher once in each animation frame', async () => {
    const frames = await run(async () => {
      const [ui, times] = [new tickwork.Dispatcher({ pump: 'frame' }), []];
      await new Promise((done) => {
        const draw = () => (times.push(document.timeline.currentTime) < 5 ? ui.post(draw) : done());
        ui.post(draw);
      });
      return times;
    });
    expect(new Set(frames).size).toBe(5);
  });

  it("keeps a worker's ticks coming while the page is blocked, on a clock that compares", async () => {
    const { during, ahead } = await run(async () => {
      const [context, { preciseScheduler: clock }] = [onWorker(), tickwork];
      const seen = { from: undefined, during: 0, ahead: -Infinity };
      const note = ({ time }) => {
        if (seen.from === undefined) for (seen.from = clock.now(); clock.now() < seen.from + 500; );
        if (time > seen.from + 100 && time < seen.from + 500) seen.during++;
        seen.ahead = Math.max(seen.ahead, time - clock.now());
        return time < seen.from + 600;
      };
      await all(context.observe('ticks', [5]).pipe(rx.takeWhile(note)));
      await context.close();
      return seen;
    });
    expect(during).toBeGreaterThan(0);
    // Each thread's clock is rounded to 0.1 ms on a page that is not isolated.
    expect(ahead).toBeLessThan(0.5);
  });

  it('streams a burst within a bound, and cancels an operation', async () => {
    const result = await run(async () => {
      const context = onWorker();
      let dropped = 0;
      const onDrop = (count) => (dropped += count);
      const values = await all(context.observe('range', [50_000], { capacity: 100, overflow: 'drop-oldest', onDrop }));
      // Without shared memory, only work that yields can hear of a cancel.
      const job = context.operation('spin', [!crossOriginIsolated]).start();
      await rx.firstValueFrom(job.progress);
      job.cancel();
      const { status } = await job.outcome;
      await context.close();
      return [values.length + dropped, values.at(-1), status];
    });
    expect(result).toEqual([50_000, 49_999, 'cancelled']);
  });
});

it('fails open work however a worker dies, and restarts it', async () => {
  const { page } = await open(files);
  const messages = await page.evaluate(async () => {
    const context = onWorker('worker.js', { restart: { delay: 1 } });
    const told = (promise) => promise.catch((error) => error.message);
    const missing = await told(onWorker('missing.js').invoke('echo'));
    return [
      missing,
      await told(context.invoke('crash')),
      await told(context.invoke('close')),
      await context.invoke('echo', ['back']),
    ];
  });
  expect(messages).toEqual([
    'The worker failed to load',
    expect.stringMatching(/crashed: .*JSON/),
    'The worker closed itself',
    'back',
  ]);
});

it('ends a loop that cannot hear a cancel by closing its context', async () => {
  const { page } = await open(files);
  const outcome = await page.evaluate(async () => {
    const context = onWorker();
    const job = context.operation('spin', [false]).start();
    await rx.firstValueFrom(job.progress);
    await context.close();
    return job.outcome;
  });
  expect(outcome).toEqual({ status: 'cancelled' });
});

it('falls back on the host timer where there is no waitAsync', async () => {
  const { page } = await open(files);
  const ticks = await page.evaluate(() => delete Atomics.waitAsync && all(tickwork.ticks(1).pipe(rx.take(20))));
  expect(ticks.filter(({ lateness }) => lateness >= 0)).toHaveLength(20);
});

it('sleeps, loops, awaits a poll, shares a store and drains a job', async () => {
  const { page, errors } = await open(files);
  const seen = await page.evaluate(async () => {
    const { sleep, eachTick, iterate, pollUntil, pollStore, cronJob } = tickwork;
    const read = async ({ signal }) => (await fetch('/state.json', { signal })).json();
    const [looping, stopping] = [new AbortController(), new AbortController()];
    const ticks = [await sleep('500us')];
    const loop = async () => {
      for await (const tick of eachTick(2, { signal: looping.signal })) if (ticks.push(tick) > 5) looping.abort('why');
    };
    const thrown = await loop().catch((reason) => reason);
    const polled = await pollUntil(read, { every: 5, jitter: 5, name: 'state', deadline: '1 min' });
    const states = [];
    for await (const { status, fetching } of iterate(pollStore(read, { every: '1h' }).states)) {
      if (states.push(`${status} ${fetching}`) === 3) break;
    }
    const work = (context) => stopping.abort() ?? read(context);
    const job = await all(cronJob('* * * * * *', work, { zone: 'Asia/Tokyo', stop: stopping.signal }));
    const run = job.filter(({ type }) => type !== 'skipped').map(({ type, at }) => `${type} ${at.zoneName}`);
    return { onTime: ticks.filter(({ lateness }) => lateness >= 0).length, thrown, polled, states, run };
  });
  expect(seen).toEqual({
    onTime: 6,
    thrown: 'why',
    polled: { up: true },
    states: ['pending false', 'pending true', 'success false'],
    run: ['started Asia/Tokyo', 'value Asia/Tokyo'],
  });
  expect(errors).toEqual([]);
});

it('pauses a poller while the page is hidden or offline', async () => {
  const { page } = await open(files);
  await page.evaluate(() => {
    const enabled = rx.combineLatest([tickwork.pageVisible(), tickwork.online()], (a, b) => a && b);
    globalThis.seen = [];
    tickwork
      .pollEvents(() => 1, { every: '1h', enabled })
      .subscribe(({ type }) => type === 'started' || seen.push(type));
  });
  const after = (count) => page.waitForFunction((count) => seen.length >= count, count);
  await after(1);
  // A headless page is never hidden, so the state is set by hand.
  for (const state of ['hidden', 'visible']) {
    await page.evaluate((value) => {
      Object.defineProperty(document, 'visibilityState', { value, configurable: true });
      document.dispatchEvent(new Event('visibilitychange'));
    }, state);
  }
  await after(4);
  await page.context().setOffline(true);
  await after(5);
  expect(await page.evaluate(() => seen)).toEqual(['value', 'paused', 'resumed', 'value', 'paused']);
});

it('draws the live example, bundled by Vite, through a block of the main thread', async () => {
  const { output } = await build({ root: 'examples/live-page', logLevel: 'silent', build: { write: false } });
  const bundle = Object.fromEntries(output.map(({ fileName, code, source }) => [fileName, code ?? source]));
  const { page, errors } = await open(bundle, SETTINGS.isolated);
  await page.getByText(/\d{4} samples/).waitFor();
  await page.getByRole('button').click();
  await page.getByText(/3000 samples.*longest wait ([4-9]\d\d|\d{4,}) ms/).waitFor();
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT });
  expect(errors).toEqual([]);
});
