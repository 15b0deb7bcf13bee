import { onTestFinished, vi } from 'vitest';

/**
 * Gives a function that imports modules of `lib/` afresh, as a new process would. `replacements` has the exports that
 * take the place of some modules' own, by their paths in `lib/`.
 */
export function freshLibrary(replacements = {}) {
  vi.resetModules();
  for (const [path, exports] of Object.entries(replacements)) {
    vi.doMock(`../../lib/${path}.js`, async (original) => ({ ...(await original()), ...exports }));
    onTestFinished(() => vi.doUnmock(`../../lib/${path}.js`));
  }

  return (path) => import(/* @vite-ignore */ `../../lib/${path}.ts`);
}

/** Runs synchronous work with some globals replaced. The test runner needs its own back before it goes on. */
export function withGlobals(globals, work) {
  for (const [name, value] of Object.entries(globals)) vi.stubGlobal(name, value);
  try {
    return work();
  } finally {
    vi.unstubAllGlobals();
  }
}
