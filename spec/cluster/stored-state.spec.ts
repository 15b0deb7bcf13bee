import { expect, it } from 'vitest';
import { fromStored, toStored } from '../../lib/cluster/stored-state.js';
import { firstState } from '../../lib/polling/core/step.js';
import { readPollOptions } from '../../lib/polling/poll-settings.js';

const state = { ...firstState(readPollOptions('poll', { every: 10 }).rules, 0, true), calls: 3, memo: { tag: 'a' } };

it('stores every field that the first release of format 1 reads', () => {
  const fields = 'phase start period step due extra backlogUntil calls failures notBefore last lastEmitted wantedAt';
  expect(Object.keys(toStored(state))).toEqual(expect.arrayContaining([...fields.split(' '), 'holdOff', 'gaveValue']));
});

it('keeps a memo, but not through a call by a replica that does not know of memos', () => {
  expect(fromStored(toStored(state)).memo).toEqual({ tag: 'a' });
  expect(fromStored({ ...toStored(state), calls: 4 }).memo).toBeNull();
});
