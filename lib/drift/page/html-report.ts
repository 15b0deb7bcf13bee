import type { Cause } from '../../node/host/cause.js';
import { causesInOrder, medianBy, showCount, showTime } from '../figures.js';
import { type CommandReport, headline, hostLine, verdictLine } from '../summary.js';
import { CHARTS } from './charts.js';
import { html, Markup, script } from './markup.js';
import { STYLE } from './style.js';
import { figuresTable, roundsTable, type Shown } from './tables.js';

const CAUSES: Readonly<Record<Cause, string>> = {
  gc: 'garbage collection',
  blocked: 'blocked thread',
  'no-core': 'no free core',
  'wake-up': 'late wake-up',
  unknown: 'unknown',
};

/** One page that needs no other file. `chartLibrary` is uPlot's script and style sheet. */
export function htmlReport(report: CommandReport, chartLibrary: { script: string; style: string }): string {
  const contenders = contendersOf(report);
  const { subject, settings, worst } = report;

  const target = key('target', `target, ${showTime(settings.target)}`, 'dashed');
  const names = contenders.map(({ colour, name, isSubject }) => key(colour, name, isSubject ? 'subject' : ''));
  const marks = [...new Set(worst.map(({ cause }) => cause))].map((cause) => key(cause, CAUSES[cause], 'dot'));
  const hasRounds = contenders.some(({ rounds }) => rounds.length > 1);

  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>tickwork drift: ${subject}</title>
<style>${new Markup(chartLibrary.style + STYLE)}</style>
${verdict(report)}
<p><strong>${headline(report)}</strong></p>
<p class="aside">${hostLine(report)}</p>
${figuresTable(contenders)}

<h2>Distance from the grid</h2>
<p class="aside">How far behind its schedule each source is. A line that climbs is drift.</p>
<div id="distance"></div>
<ul class="legend">${names}${target}</ul>

<h2>Lateness over time</h2>
<p class="aside">The dots are the worst ticks of ${subject}, coloured by their cause.</p>
<div id="timeline"></div>
<ul class="legend">${key('subject', 'mean', 'subject')}${key('peer4', 'worst', '')}${target}${marks}</ul>

<h2>Lateness by percentile</h2>
<p class="aside">The target applies at p${settings.percentile}.</p>
<div id="curve"></div>
<ul class="legend">${names}${target}</ul>
${
  hasRounds &&
  html`
<h2>Spread between rounds</h2>
<p class="aside">Each dot is one round, on a logarithmic scale. The dashed line is the target.</p>
${roundsTable(contenders, settings)}`
}
${script(chartLibrary.script)}
${script(`const data = ${chartData(report, contenders).text};${CHARTS}`)}
</html>
`.text;
}

/** The subject comes first. */
function contendersOf(report: CommandReport): Shown[] {
  const all = (report.comparison ?? [{ name: report.subject, rounds: [report] }]).filter((it) => it.rounds.length > 0);
  const subject = all.findLast(({ name }) => name === report.subject);
  const peers = all.filter((contender) => contender !== subject);

  return [
    ...(subject ? [{ ...subject, isSubject: true, colour: 'subject' }] : []),
    ...peers.map((peer, i) => ({ ...peer, isSubject: false, colour: `peer${i}` })),
  ];
}

function key(colour: string, label: string, style: string): Markup {
  return html`<li class="${style}" style="--colour: var(--${colour})">${label}</li>`;
}

function verdict(report: CommandReport): Markup {
  const causes = causesInOrder(report.causes);
  const bars = causes.map(([cause, count]) => html`<span style="flex: ${count}; --colour: var(--${cause})"></span>`);
  const keys = causes.map(([cause, count]) => key(cause, `${CAUSES[cause]}: ${showCount(count)}`, 'dot'));
  const tally = `Of ${showCount(report.deadlines)} deadlines, ${report.late === 0 ? 'none' : showCount(report.late)} missed the target.`;

  return html`<section class="verdict${report.passed && ' passed'}">
<h1>${verdictLine(report)}</h1>
${(report.passed ? [tally, ...report.notes] : report.notes).map((note) => html`<p>${note}</p>`)}
${causes.length > 0 && html`<div class="shares">${bars}</div><ul class="legend">${keys}</ul>`}
</section>`;
}

/** Of each contender's median round. It has no names, and so no text of the user's. */
function chartData(report: CommandReport, contenders: readonly Shown[]): Markup {
  const { settings, elapsed, timeline, worst } = report;
  const lines = contenders.map(({ rounds, colour, isSubject }) => {
    const median = isSubject ? report : medianBy(rounds, ({ lateness }) => lateness.judged);
    return { colour, isSubject, curve: median.curve, timeline: median.timeline };
  });

  const duration = Math.min(elapsed, settings.duration);
  return new Markup(JSON.stringify({ target: settings.target, duration, timeline, worst, contenders: lines }));
}
