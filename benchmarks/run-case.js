const [suite, name] = process.argv.slice(2);
const { cases } = await import(`./suites/${suite}.js`);
// Some peers leave a timer running, and stopping a million subscriptions is not part of any measurement.
process.stdout.write(JSON.stringify(await cases[name]()), () => process.exit());
