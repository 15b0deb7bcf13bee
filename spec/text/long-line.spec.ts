import { expect, it } from 'vitest';
import { start } from '../support/child.js';

it('refuses an endless line that comes a byte at a time, within a small heap', async () => {
  const source = `
    import { from } from 'rxjs';
    import { lines } from 'tickwork';
    function* bytes() { for (const byte = Uint8Array.of(97); ; ) yield byte; }
    from(bytes()).pipe(lines({ maxLength: 2_000_000 })).subscribe({ error: ({ name }) => console.log(name) });`;
  const run = start(process.execPath, ['--max-old-space-size=128', '--input-type=module', '-e', source]);

  expect([await run.ended, run.stdout]).toEqual([0, 'LineTooLongError\n']);
});
