import type { Cause } from '../node/host/cause.js';
import type { WakerName } from '../scheduling/alarms/alarm.js';
import type { Precision } from '../scheduling/alarms/host-alarm.js';
import type { Load } from './load.js';

/** The result of a drift measurement. It is plain JSON. Times are ms. */
export interface DriftReport {
  /** The version of this format. Later releases may add fields without changing it. */
  readonly version: 1;
  /** Whether the target was met, with no early tick and a source that ran to the end. */
  readonly passed: boolean;
  /** Why it was not, and what to try. Also any doubt about the figures. */
  readonly notes: string[];
  readonly settings: DriftSettings;
  /** How long was measured. */
  readonly elapsed: number;
  /** Whether the signal cut the run short. */
  readonly interrupted: boolean;
  /** `'stopped'`: it ended, failed or fell silent before the end. `'silent'`: it never emitted. */
  readonly source: 'ran' | 'stopped' | 'silent';
  /** The message of the source's error, if it failed. */
  readonly failure?: string;
  /** The grid points that were judged. */
  readonly deadlines: number;
  /** The emissions. */
  readonly ticks: number;
  /** Deadlines that got no tick of their own. Each counts as late as the next tick. */
  readonly missed: number;
  /** Ticks that came ahead of their deadline. */
  readonly early: number;
  /** Deadlines that were later than the target. */
  readonly late: number;
  /** What most of those were down to: a busy thread, or a host that woke it late. `null` if that is not known. */
  readonly cause: 'busy' | 'host' | null;
  /** Those deadlines, counted by their cause. A report that was stored before there was this field lacks it. */
  readonly causes: Readonly<Record<Cause, number>>;
  /** The ten latest ticks, the latest first. `time` is from the start of the run. A stored report may lack it too. */
  readonly worst: { readonly time: number; readonly lateness: number; readonly cause: Cause }[];
  /** `judged` is at the percentile that the target applies to. */
  readonly lateness: Readonly<Record<'p50' | 'p90' | 'p99' | 'p999' | 'max' | 'judged', number>>;
  /** The keys of `lateness` for which there were too few deadlines, so that they are really the maximum. */
  readonly tooFewSamples: string[];
  /** The standard deviation of the time between ticks. */
  readonly jitter: number;
  /** How much further behind the grid the source ended than it began, apart from ticks that it said it skipped. */
  readonly drift: number;
  /** The cores that all the process's threads used, any load included. */
  readonly cpu: number;
  /** The busy share of the measuring thread's event loop. It says nothing if `host.loopMeasured` is `false`. */
  readonly eventLoopUtilization: number;
  readonly host: {
    /** The version of Node, or the one that another runtime claims to match. */
    readonly node: string;
    readonly os: string;
    readonly processor: string;
    readonly cores: number;
    /** What woke the thread. `null` for a source of the user's, a scheduler from elsewhere, and virtual time. */
    readonly waker: WakerName | null;
    /** A name and a version, such as `'Bun 1.5.0'`. Stored reports may lack it. */
    readonly runtime?: string;
    /** Whether the runtime timed its event loop, which `eventLoopUtilization` and `cause` need. Stored reports may lack it. */
    readonly loopMeasured?: boolean;
    /** Whether Linux gave the thread short turns: see `shortSlice` of `createScheduler`. Stored reports may lack it. */
    readonly shortSlice?: boolean;
    /** Whether a CPU quota stopped the process's control group during the run. Stored reports may lack it. */
    readonly throttled?: boolean;
  };
  /** Counts of deadlines by lateness. The last `below` is `null`. */
  readonly histogram: { readonly below: number | null; readonly count: number }[];
  readonly curve: { readonly percentile: number; readonly lateness: number }[];
  /**
   * Lateness in up to 200 equal stretches of the run. `behind` is how far the source was from its grid at its best in a
   * stretch, apart from ticks that it said it skipped. A stretch with no tick has none.
   */
  readonly timeline: { readonly time: number; readonly mean: number; readonly max: number; readonly behind?: number }[];
}

/** What was measured. Times are ms. */
export interface DriftSettings {
  readonly period: number;
  readonly duration: number;
  readonly warmup: number;
  readonly target: number;
  readonly percentile: number;
  /** `null` for a source or a scheduler of the user's. */
  readonly precision: Precision | null;
  readonly load: Load;
  /** Whether the thread had real-time priority. */
  readonly realtime: boolean;
}

/** How far a measurement has come. */
export interface DriftProgress {
  readonly elapsed: number;
  readonly duration: number;
  readonly ticks: number;
  readonly late: number;
}
