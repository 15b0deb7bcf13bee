import { codeFor, momentsOf } from '../drawing.js';
import { Legend } from '../legend.js';
import { inspect } from '../value-difference.js';
import type { Track } from './helpers.js';
import type { FailedRun } from './run.js';

/** Of tracks, and of the notices in each. An endless run has no end of them. */
const MOST_SHOWN = 40;

/** A run's timing, as lines that can be pasted into a `marbles` test. */
export function describeTiming({ tracks, stalls }: FailedRun): string {
  const frame = Math.min(1, ...tracks.slice(0, MOST_SHOWN).map(({ unit }) => unit));
  const counts = { events: 0, later: 0, record: 0 };

  const lines = tracks.slice(0, MOST_SHOWN).map((track) => {
    const name = `${track.helper}${++counts[track.helper]}`;
    return `const ${name} = ${codeOf(track, frame)}; // ${commentOn(track)}`;
  });
  if (tracks.length > MOST_SHOWN) lines.push(`// and ${tracks.length - MOST_SHOWN} more`);
  for (const { time, length } of stalls) lines.push(`scheduler.schedule(() => scheduler.stall(${length}), ${time});`);

  const heading = `The simplest timing that fails${frame === 1 ? '' : `, for marbles with frame: ${frame}`}:`;
  return lines.length === 0
    ? 'It fails whatever the timing.'
    : [heading, '', ...lines.map((line) => `  ${line}`)].join('\n');
}

function codeOf({ notices }: Track, frame: number): string {
  const shown = notices.slice(0, MOST_SHOWN);
  const legend = new Legend([], {}, 'abcdefghijklmnopqrstuvwxyz');
  const moments = momentsOf(legend.marksOf(shown));

  const entries = legend.additions.map(
    ([symbol, value]) => `${/[a-z]/i.test(symbol) ? symbol : inspect(symbol)}: ${value}`,
  );
  const values = entries.length > 0 ? `{ ${entries.join(', ')} }` : '{}';
  const failure = shown.find(({ kind }) => kind === 'error');
  return codeFor(moments, frame, failure ? [values, codeOfError(failure.value)] : [values]);
}

function codeOfError(error: unknown): string {
  const { message } = Object(error);
  return typeof message === 'string' ? `new Error(${inspect(message)})` : inspect(error);
}

function commentOn({ helper, start, notices, ties }: Track): string {
  const remarks = [`${helper === 'later' ? 'called' : 'subscribed'} at ${start} ms`];
  if (helper === 'later' && notices.length === 0) remarks.push('had not settled');
  for (const { time, order } of ties) remarks.push(`at ${time} ms it comes ${order} the other work that is due then`);
  return remarks.join('; ');
}
