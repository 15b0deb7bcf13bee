import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { printed, project, repository, tool, write } from './install.js';

const pages = [
  'README.md',
  'CHANGELOG.md',
  'CONTRIBUTING.md',
  'examples/README.md',
  ...readdirSync(join(repository, 'docs')).map((name) => `docs/${name}`),
]
  .filter((name) => name.endsWith('.md'))
  .map((name) => ({ name, text: readFileSync(join(repository, name), 'utf8') }));

/** Writes each TypeScript sample to a file. One that starts with a file's name in a comment gets that name. */
function writeSamples({ name, text }) {
  write('samples/package.json', '{ "type": "module" }');
  return [...text.matchAll(/^```ts\n([\s\S]*?)^```/gm)].map(([, code], n) => ({
    file: write(`samples/${name}/${/^\/\/ ([\w-]+\.ts)\n/.exec(code)?.[1] ?? `${n}.ts`}`, code),
    isTest: /marbles\(|assert\.\w+/.test(code),
  }));
}

describe('the manual', () => {
  it('has samples that compile', () => {
    const files = pages.flatMap(writeSamples).map(({ file }) => file);
    const compilerOptions = { strict: true, noEmit: true, module: 'nodenext', target: 'es2022', types: ['node'] };
    assert.ok(files.length > 20);
    printed(tool('tsc'), ['-p', write('samples.json', JSON.stringify({ compilerOptions, files }))]);
  });

  it('has sample tests that pass', () => {
    const tests = pages.flatMap(writeSamples).filter(({ isTest }) => isTest);
    assert.ok(tests.length >= 5);

    // Other specs need the project to be without it.
    const fastCheck = join(project, 'node_modules/fast-check');
    symlinkSync(join(repository, 'node_modules/fast-check'), fastCheck);
    try {
      for (const { file } of tests) printed(tool('tsx'), ['--no-warnings', file]);
    } finally {
      rmSync(fastCheck);
    }
  });

  it('has no broken link', () => {
    for (const { name, text } of pages) {
      for (const [link, path, anchor] of text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)) {
        const target = path ? join(repository, dirname(name), path) : join(repository, name);
        assert.ok(existsSync(target), `${name}: ${link}`);
        const headings =
          anchor &&
          readFileSync(target, 'utf8')
            .toLowerCase()
            .match(/(?<=^#+ ).*/gm);
        assert.ok(
          !anchor || headings.some((it) => it.replaceAll('`', '').replaceAll(' ', '-') === anchor),
          `${name}: ${link}`,
        );
      }
    }
  });
});
