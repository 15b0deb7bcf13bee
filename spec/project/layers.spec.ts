import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { expect, it } from 'vitest';

const LAYERS = [
  ['checks'],
  ['time'],
  ['scheduling'],
  ['text', 'control', 'equality'],
  ['calendar', 'contexts'],
  ['timers'],
  ['polling', 'operations', 'events'],
  ['worker', 'node', 'testing', 'cluster'],
  ['drift'],
  ['cli', 'index.ts'],
];

const files = readdirSync('lib', { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => ({ name, folder: name.split(sep)[0], text: readFileSync(join('lib', name), 'utf8') }));
const code = ({ text }) => text.replace(/\/\*[\s\S]*?\*\/|\/\/.*/g, '');
const layerOf = (folder) => LAYERS.findIndex((folders) => folders.includes(folder));
const names = (found) => found.map(({ name }) => name.replaceAll(sep, '/'));

it('has imports that point one way', () => {
  const imports = files.flatMap(({ name, folder, text }) =>
    [...text.matchAll(/from '(\.[^']+)'/g)].map(([, path]) => {
      return { name, folder, target: relative('lib', join('lib', dirname(name), path)).split(sep)[0] };
    }),
  );
  expect(imports.length).toBeGreaterThan(files.length);
  expect(names(files.filter(({ folder }) => layerOf(folder) < 0))).toEqual([]);
  expect(imports.filter(({ folder, target }) => target !== folder && layerOf(target) >= layerOf(folder))).toEqual([]);
});

it('has no files that import each other in a circle, even for types', () => {
  const importsOf = new Map(
    files.map(({ name, text }) => [
      name,
      [...text.matchAll(/from '(\.[^']+)\.js'/g)].map(([, path]) => join(dirname(name), `${path}.ts`)),
    ]),
  );
  const cleared = new Set();
  const circleFrom = (name, trail = []) => {
    if (trail.includes(name)) return [...trail.slice(trail.indexOf(name)), name];
    if (cleared.has(name)) return undefined;
    const circle = importsOf.get(name).reduce((found, next) => found ?? circleFrom(next, [...trail, name]), undefined);
    cleared.add(name);
    return circle;
  };
  expect(files.map(({ name }) => circleFrom(name)?.join(' → ')).filter(Boolean)).toEqual([]);
});

it("touches the host's time only in clocks and alarms", () => {
  const touching = files.filter((file) =>
    /\b(set(Timeout|Interval|Immediate)\(|(performance|Date)\.now\(|Atomics\.wait)/.test(code(file)),
  );
  // `cli/measurement.ts` holds the `setInterval` that `--compare` measures.
  expect(names(touching).filter((name) => !/^(time|scheduling\/alarms)\//.test(name))).toEqual(['cli/measurement.ts']);
});

it('has a doc comment on everything that an entry point exports', () => {
  const entries = files.filter(({ name }) => name.endsWith('index.ts'));
  const exported = entries.flatMap(({ text }) =>
    [...text.matchAll(/\{([^}]+)\}/g)].flatMap(([, list]) => list.match(/\w+(?=,|\s*$)/g)),
  );
  const isDocumented = (name) => files.some(({ text }) => new RegExp(`\\*/\\nexport \\w+ ${name}\\b`).test(text));
  expect(exported.length).toBeGreaterThan(100);
  expect(exported.filter((name) => !isDocumented(name))).toEqual([]);
});
