import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** Gives paths in a new folder, which is removed after the test. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return (...names) => join(folder, ...names);
}
