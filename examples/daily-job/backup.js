// Stands in for a real job: any program that prints a line for each step will do.
import { setTimeout as sleep } from 'node:timers/promises';

const tables = ['customers', 'orders', 'invoices', 'products', 'stock'];

for (const [index, table] of tables.entries()) {
  await sleep(200);
  console.log(`${index + 1}/${tables.length} saved ${table}`);
}
