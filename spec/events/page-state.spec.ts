import { expect, it } from 'vitest';
import { online, pageVisible } from '../../lib/index.js';
import { record } from '../support/record.js';

it.each([pageVisible, online])('is true where there is no page: %o', (state) => {
  expect(record(state())).toMatchObject({ values: [true], ended: 'complete' });
});
