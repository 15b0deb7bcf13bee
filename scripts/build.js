// Bundlers and pages load dist/esm, which has a file for each module. Node loads dist/node, the same code in few files.
// Each does so by `import` and by `require` alike, so a program has one copy of the library.
// dist/cjs serves loaders that cannot `require` an ES module, such as Jest's default mode.
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { buildAddons } from './addon.js';
import { bundleForNode } from './bundle.js';

const read = (file) => JSON.parse(readFileSync(file, 'utf8'));
const tsc = `node_modules/typescript/${read('node_modules/typescript/package.json').bin.tsc}`;

rmSync('dist', { recursive: true, force: true });
for (const project of ['tsconfig.json', 'tsconfig.cjs.json']) {
  execFileSync(process.execPath, [tsc, '-p', project], { stdio: 'inherit' });
}
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n');
writeFileSync('dist/cjs/scheduling/alarms/native/module-url.js', "exports.moduleUrl = '';\n");
await bundleForNode(read('package.json').exports);
buildAddons();
for (const command of Object.values(read('package.json').bin ?? {})) chmodSync(command, 0o755);
