import { advice } from './advice.js';
import { samplesFor } from './distribution.js';
import { showCount, showShare, showTime } from './figures.js';
import type { DriftReport } from './report.js';

export type Findings = Omit<DriftReport, 'version' | 'passed' | 'notes'>;

const UNANSWERED =
  'They got no tick before the run ended. Run it for longer, to tell a stall from a source that stops.';

/**
 * Decides by counting deadlines, not from the histogram, whose values are rounded. `lateWithTick` is the late
 * deadlines that a tick did answer in the end.
 */
export function judge(findings: Findings, lateWithTick: number): Pick<DriftReport, 'passed' | 'notes'> {
  const { settings, deadlines, late, early, source, failure } = findings;
  const faults: string[] = [];
  if (source !== 'ran') {
    const what = source === 'silent' ? 'never emitted' : `stopped after ${showCount(findings.ticks)} ticks`;
    faults.push(`The source ${what}${failure === undefined ? '' : `, with the error: ${failure}`}.`);
  } else if (deadlines === 0) {
    faults.push('No deadline had passed yet.');
  } else if (late > (deadlines * (100 - settings.percentile)) / 100 + 1e-6) {
    faults.push(`${showShare(late / deadlines)} of deadlines were more than ${showTime(settings.target)} late.`);
    faults.push(lateWithTick === 0 ? UNANSWERED : advice(findings));
  }
  if (early > 0) faults.push(`${showCount(early)} ticks came early.`);

  const needed = samplesFor(settings.percentile);
  const doubts = [
    findings.interrupted && `Interrupted after ${showTime(findings.elapsed)}.`,
    deadlines < needed &&
      `Too few samples for p${settings.percentile}, so the worst one decides. ` +
        `It needs ${showCount(needed)}: a duration of ${showTime(needed * settings.period)}.`,
  ];
  return { passed: faults.length === 0, notes: [...faults, ...doubts.filter((doubt) => doubt !== false)] };
}
