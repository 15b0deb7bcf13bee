// Plants each cause in a real process. These are here since they need Linux, and a machine with no other test running.
import { describe, expect, it } from 'vitest';
import { start } from '../support/child.js';
import { PLANTS } from '../support/plants.js';
import { sleep } from '../support/real-time.js';

/** `measure` is an expression, whose awaited value is given. */
async function planted({ code = '', wrapper = [], meanwhile = undefined }, measure) {
  const source = `
    import { measureDrift } from 'tickwork/drift';
    import { stalls } from 'tickwork/node';
    ${code}
    console.error('ready');
    console.log(JSON.stringify(await ${measure}));`;
  // The collector's helper threads would take the cores, and so plant a second cause.
  const flags = ['--expose-gc', '--single-threaded-gc', '--input-type=module'];
  const [command, ...args] = [...wrapper, process.execPath, ...flags, '-e', source];
  const run = start(command, args);

  await run.prints('ready');
  meanwhile?.(run.child, sleep);
  expect(await run.ended, run.stderr).toBe(0);
  return JSON.parse(run.stdout);
}

const drift = (options = '') => `measureDrift({ period: 1, duration: 1500, warmup: 200, ${options} })`;
const SPINNERS = PLANTS['spinners beside a low priority'];

describe.each(Object.entries(PLANTS))('%s', (_, plant) => {
  const { cause } = plant;

  it.each(['precise', 'dedicated'])(`is given as ${cause} for most late deadlines at %s`, async (precision) => {
    const report = await planted(plant, drift(`precision: '${precision}'`));

    expect(report.causes[cause] / report.late, JSON.stringify(report.causes)).toBeGreaterThanOrEqual(0.8);
    expect(Object.values(report.causes).reduce((sum: number, count: number) => sum + count)).toBe(report.late);
    expect([report.worst[0].cause, report.worst[0].lateness]).toEqual([cause, expect.closeTo(report.lateness.max, 0)]);
    expect(report.cause).toBe(cause === 'gc' || cause === 'blocked' ? 'busy' : 'host');
  });

  it(`is given as ${cause} for most stalls`, async () => {
    const collect = `new Promise((done) => {
      const seen = [];
      const busy = setInterval(() => {}, 2);
      stalls().subscribe((stall) => seen.push(stall.cause) === 6 && done(clearInterval(busy) ?? seen));
    })`;
    const seen = await planted(plant, collect);
    expect(seen.filter((found) => found === cause).length, seen.join()).toBeGreaterThanOrEqual(4);
  });
});

describe('the advice for want of a core', () => {
  it('is realtime where that can be had', async () => {
    expect((await planted(SPINNERS, drift())).notes[1]).toMatch(
      /^For \d+\.\d% of those.*free core\. Try --realtime\.$/,
    );
  });

  it('is something else without the right to it', async () => {
    const wrapper = [...SPINNERS.wrapper, 'prlimit', '--rtprio=0', 'setpriv', '--bounding-set=-sys_nice'];
    expect((await planted({ ...SPINNERS, wrapper }, drift())).notes[1]).toMatch(/free core\. Run it again when/);
  });
});
