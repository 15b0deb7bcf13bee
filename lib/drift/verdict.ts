import { loadAddon, loadLinuxAddon } from '../scheduling/alarms/native/addon.js';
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

function advice(findings: Findings): string {
  const { cause, settings, drift } = findings;
  const { precision, target } = settings;
  if (cause === 'busy') {
    return 'The thread was busy when they fell due. Shorten its longest tasks, or tick on a worker (--worker).';
  }
  if (precision === null && drift > target) {
    return `The source fell ${showTime(drift)} behind. Aim each tick at a fixed grid, as ticks() does.`;
  }
  if (!findings.host.loopMeasured) {
    return 'This runtime does not say when its thread is busy. Try --worker, or run it again when the machine is quiet.';
  }
  if (cause === null) return 'Run it on a real clock to see whether the thread or the host is the cause.';
  return `The thread was free, but the host woke it late. ${wakingAdvice(findings)}`;
}

function wakingAdvice({ settings, host }: Findings): string {
  const addon = loadAddon();
  if (host.waker === 'host-timer' || host.waker === null) {
    return "The host's timer counts whole milliseconds: try the precise scheduler.";
  }
  if (typeof addon === 'string') {
    return settings.precision === 'dedicated'
      ? 'Run it again when the machine is quiet, give the process a core of its own, or relax the target.'
      : `The kernel timer's addon is not in use, since ${addon}. Mend that, or try --precision dedicated.`;
  }
  if (typeof loadLinuxAddon() === 'string') {
    return 'Other processes probably had the cores. Run it again when the machine is quiet, or relax the target.';
  }
  return settings.realtime
    ? 'No ordinary process can do that at this priority, so suspect the hypervisor, interrupts or power saving. ' +
        'Compare with cyclictest, and relax the target if that is as late.'
    : 'Other processes probably had the cores. Try --realtime, or run it again when the machine is quiet.';
}
