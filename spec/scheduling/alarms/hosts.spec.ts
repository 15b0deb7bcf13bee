// What the alarms choose on hosts other than this one. `spec/runtimes/` runs the package in the real ones.
import { describe, expect, it, vi } from 'vitest';
import { freshLibrary, withGlobals } from '../../support/other-host.js';
import { eventually, turn } from '../../support/real-time.js';
import { raise } from '../../support/record.js';

describe('the waker', () => {
  async function choose(precision, available, { platform = 'linux', runsPerRequest = false } = {}) {
    const offer = (name) => () => (available.includes(name) ? name : undefined);
    const { wakerFor } = await freshLibrary({
      'time/host': { runsPerRequest },
      'scheduling/alarms/kernel-timer': { kernelWaker: offer('kernel') },
      'scheduling/alarms/helper-thread': { helperWaker: offer('helper') },
      'scheduling/alarms/wait-alarm': { waitWaker: offer('wait') },
      'scheduling/alarms/sleep-alarm': { sleepWaker: offer('sleep') },
    })('scheduling/alarms/host-alarm');
    return withGlobals({ process: platform && { platform } }, () => wakerFor(precision));
  }

  it.each([
    ['coarse', 'kernel helper sleep', {}, undefined],
    ['precise', 'kernel helper sleep', {}, 'kernel'],
    ['precise', 'helper wait sleep', {}, 'helper'],
    ['precise', 'wait sleep', { platform: null }, 'wait'],
    ['precise', 'wait', { runsPerRequest: true }, undefined],
    ['dedicated', 'kernel helper sleep', {}, 'sleep'],
    ['dedicated', 'kernel helper sleep', { platform: 'win32' }, 'kernel'],
    ['dedicated', 'wait', { platform: null }, 'wait'],
  ])('for %s among "%s" with %o is %s', async (precision, available, host, expected) => {
    expect(await choose(precision, available, host)).toBe(expected);
  });
});

describe('the addon', () => {
  const addon = { open() {} };

  async function loadOn(given, require = () => addon) {
    const modules = require && { createRequire: () => require };
    const nodeModule = (name) => (name === 'module' ? modules : undefined);
    const loader = await freshLibrary({ 'time/host': { nodeModule } })('scheduling/alarms/native/addon');
    const process = given && { platform: 'linux', arch: 'x64', versions: {}, env: {}, ...given };
    return withGlobals({ process }, () => [loader.loadAddon(), loader.loadLinuxAddon()]);
  }

  it('is loaded once, for the platform and the processor', async () => {
    const require = vi.fn(() => addon);

    expect(await loadOn({ arch: 'arm64' }, require)).toEqual([addon, addon]);
    expect(require.mock.calls).toEqual([['#tickwork-addon/linux-arm64']]);
    expect(await loadOn({ platform: 'win32' })).toEqual([addon, 'this is not Linux']);
  });

  it.each([
    ['this is not Node', undefined, null],
    ['this is not Node', { versions: { bun: '1' } }],
    ['this is not Node', { versions: { deno: '2' } }],
    ['this is not Node', { versions: { electron: '3' } }],
    ['this is neither Linux nor Windows', { platform: 'darwin' }],
    ['TICKWORK_NATIVE is 0', { env: { TICKWORK_NATIVE: '0' } }],
    ['it did not find Node-API', {}, () => ({})],
    ['it did not load (ERR_DLOPEN_DISABLED)', {}, () => raise({ code: 'ERR_DLOPEN_DISABLED' })],
    ['it did not load (Error: odd)', {}, () => raise(new Error('odd'))],
  ])('is missing because %s, with %o', async (reason, process, require) => {
    const [loaded] = await loadOn(process, require);

    expect(loaded).toBe(reason);
  });
});

describe('the cells to wait on', () => {
  it.each([
    ['with SharedArrayBuffer', { WebAssembly: undefined }],
    ['on a page that is not isolated', { SharedArrayBuffer: undefined }],
  ])('are one piece of shared memory %s', async (_, globals) => {
    const { sharedCells } = await freshLibrary()('scheduling/alarms/shared-cells');
    const cells = withGlobals(globals, sharedCells);

    expect(cells.buffer).toBeInstanceOf(SharedArrayBuffer);
    expect(sharedCells()).toBe(cells);
  });

  it('are looked for once on a host that has none', async () => {
    const { sharedCells } = await freshLibrary()('scheduling/alarms/shared-cells');

    expect(withGlobals({ SharedArrayBuffer: undefined, WebAssembly: undefined }, sharedCells)).toBeUndefined();
    expect(sharedCells()).toBeUndefined();
  });
});

it("takes the host's timers once, unless node:test had mocked them then", async () => {
  const mocked = Object.defineProperty(() => {}, 'name', { value: 'bound #createTimer' });
  const globals = { setTimeout: mocked, clearTimeout, setImmediate: undefined };
  const { hostTimers } = await freshLibrary({ 'time/host': { unfaked: (name) => globals[name] } })(
    'scheduling/alarms/host-timers',
  );
  expect(hostTimers()).toEqual({ setTimeout: mocked, clearTimeout, setImmediate });

  globals.setTimeout = setTimeout;
  expect(hostTimers().setTimeout).toBe(setTimeout);
  globals.setTimeout = mocked;
  expect(hostTimers().setTimeout).toBe(setTimeout);
});

describe('the next turn', () => {
  /** The real timers, with a note of each handle that they give. */
  async function withTimers({ hasImmediate = true, host = {} } = {}) {
    const timers = { setTimeout: vi.fn(setTimeout), clearTimeout: vi.fn(clearTimeout) };
    if (hasImmediate) timers.setImmediate = vi.fn(setImmediate);

    const load = freshLibrary({ 'scheduling/alarms/host-timers': { hostTimers: () => timers }, 'time/host': host });
    const holds = (name) => timers[name].mock.results.map(({ value }) => value.hasRef());
    return { timers, holds, ...(await load('scheduling/alarms/turn')) };
  }

  it.each([
    ['in Node', {}, true, 0],
    ['in the background', {}, false, 2],
    ['on a page', { hasImmediate: false, host: { nodeModule: () => undefined } }, true, 0],
    ['in a request', { host: { runsPerRequest: true } }, true, 2],
  ])('comes after promise jobs, and in order, %s', async (_, host, keepAlive, timeouts) => {
    const { nextTurn, timers } = await withTimers(host);
    const seen = [];
    for (const name of ['first', 'second']) nextTurn(() => seen.push(name), keepAlive);
    void Promise.resolve().then(() => seen.push('promise'));

    await eventually(() => expect(seen).toEqual(['promise', 'first', 'second']));
    expect(timers.setTimeout).toHaveBeenCalledTimes(timeouts);
  });

  it('keeps the process alive by default, and leaves no timer in the background', async () => {
    const { nextTurn, timers, holds } = await withTimers();
    nextTurn(() => {});
    nextTurn(() => {}, false);
    expect([holds('setImmediate'), holds('setTimeout')]).toEqual([[true, false], [false]]);

    await turn();
    expect(timers.clearTimeout).toHaveBeenCalledWith(timers.setTimeout.mock.results[0].value);
  });

  it('can be watched at every turn, holding the loop only when the watcher asks', async () => {
    const { eachTurn, holds } = await withTimers();
    const look = vi.fn().mockReturnValueOnce(false).mockReturnValue(true);
    const stop = eachTurn(look);
    const held = [holds('setImmediate').at(-1)];
    for (let turns = 0; turns < 2; turns++) held.push(await turn().then(() => holds('setImmediate').at(-1)));
    stop();
    await turn();

    expect(held).toEqual([true, false, true]);
    expect(look).toHaveBeenCalledTimes(2);
  });
});

it('gives each request an engine of its own, where timers end with their request', async () => {
  const load = freshLibrary({ 'time/host': { runsPerRequest: true } });
  const { coarseTimeline } = await load('scheduling/host-timeline');
  const first = coarseTimeline();
  expect(coarseTimeline()).toBe(first);

  await Promise.resolve();
  expect(coarseTimeline()).not.toBe(first);
});
