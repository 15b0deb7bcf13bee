const { marbles } = require('tickwork/testing');
const { libraryCases } = require('./library-cases.cjs');

const LIMIT = 200;
const waitsForEver = () => marbles(() => new Promise(() => {}), { globals: true });

module.exports = (test, runner) => {
  for (const [name, run] of Object.entries(libraryCases)) test(name, () => run(marbles));

  if (runner === 'Mocha') test('is stopped by the runner', waitsForEver).timeout(LIMIT);
  else if (runner === 'node:test') test('is stopped by the runner', { timeout: LIMIT }, waitsForEver);
  else test('is stopped by the runner', waitsForEver, LIMIT);
};
