import { describe, expect, it } from 'vitest';
import { freshLibrary } from '../../support/other-host.js';

/** Spins on a clock whose time is a function of how often it has been read. Gives the times that were read. */
async function readingsUntil(deadline, timeAt) {
  const readings = [];
  const monotonic = () => {
    readings.push(timeAt(readings.length));
    return readings.at(-1);
  };
  const { spinUntil } = await freshLibrary({ 'time/clock': { monotonic } })('scheduling/alarms/spin');

  spinUntil(deadline);
  return readings;
}

describe('a spin', () => {
  it('ends at the first reading that has reached the deadline', async () => {
    expect(await readingsUntil(13, (count) => 10 + count)).toEqual([10, 11, 12, 13]);
  });

  it('reads the clock once if the deadline has passed', async () => {
    expect(await readingsUntil(9, () => 10)).toEqual([10]);
  });

  it('waits for a clock that moves in coarse steps', async () => {
    expect(await readingsUntil(10.5, (count) => 10 + Math.floor(count / 50))).toHaveLength(51);
  });

  it('gives up on a clock that stands still', async () => {
    const readings = await readingsUntil(11, () => 10);

    expect(readings.length).toBeGreaterThan(100_000);
    expect(readings.length).toBeLessThan(1_000_000);
  });
});
