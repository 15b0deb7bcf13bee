import { medianBy } from './figures.js';
import { type CommandReport, headline, hostLine, tableOf, verdictLine } from './summary.js';

const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2330; max-width: 960px; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.4rem; margin-bottom: 0 } h2 { font-size: 1.05rem; margin: 2rem 0 0.25rem }
.host { color: #5b6575; margin-top: 0 }
.verdict { padding: 0.6rem 1rem; border-left: 4px solid #c62828; background: #fdeeee }
.verdict.passed { border-color: #2e7d32; background: #edf7ee }
.table { overflow-x: auto }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; font-size: 14px }
td, th { padding: 0.3rem 0.5rem; text-align: right; white-space: nowrap; border-bottom: 1px solid #dde1e8 }
tr > :first-child { text-align: left }`;

/** Draws both charts from `data`, on logarithmic scales, since lateness spans five orders of magnitude. */
const SCRIPT = `
const COLOURS = ['#8d6e63', '#ef6c00', '#7b1fa2', '#1565c0', '#00897b', '#ad1457'];
const time = (ms) => ms == null ? '' : ms < 1 ? +(ms * 1000).toPrecision(3) + ' µs' : +ms.toPrecision(3) + ' ms';
const nines = (percentile) => -Math.log10(1 - percentile / 100);
const percent = (x) => x == null ? '' : +(100 - 100 / 10 ** x).toFixed(3) + '%';
function chart(id, label, show, splits, xs, lines) {
  const parent = document.getElementById(id);
  const target = { name: 'target', colour: '#c62828', dash: [6, 4], values: xs.map(() => data.target) };
  const all = [...lines, target];
  const decades = (_, ticks) => ticks.map((v) => (v && Math.abs(Math.log10(v) % 1) < 1e-9 ? time(v) : ''));
  const plot = new uPlot({
    width: parent.clientWidth, height: 320,
    scales: { x: { time: false }, y: { distr: 3, range: (_, min, max) => uPlot.rangeLog(min, max * 1.1, 10, true) } },
    axes: [{ splits, values: (_, ticks) => ticks.map(show) }, { size: 70, values: decades }],
    series: [{ label, value: (_, x) => show(x) }, ...all.map(({ name, colour, dash }) =>
      ({ label: name, stroke: colour, dash, width: 2, points: { show: false }, value: (_, y) => time(y) }))],
  }, [xs, ...all.map(({ values }) => values.map((y) => (y == null ? null : Math.max(y, 0.0001))))], parent);
  addEventListener('resize', () => plot.setSize({ width: parent.clientWidth, height: 320 }));
}
chart('timeline', 'time', (s) => s == null ? '' : +s.toFixed(3) + ' s', undefined, data.timeline.map((it) => it.time / 1000), [
  { name: 'worst', colour: '#90a4ae', values: data.timeline.map((it) => it.max) },
  { name: 'mean', colour: '#1565c0', values: data.timeline.map((it) => it.mean) },
]);
const longest = data.curves.reduce((most, { curve }) => (curve.length > most.length ? curve : most), []);
chart('curve', 'percentile', percent, () => [0, nines(50), 1, 2, 3, 4, 5], longest.map((it) => nines(it.percentile)),
  data.curves.map(({ name, curve }, i) => ({
    name, colour: data.curves.length > 1 ? COLOURS[i] : COLOURS[3], values: longest.map((_, n) => curve[n]?.lateness),
  })));`;

/** One page that needs no other file. `chartLibrary` is uPlot's script and style sheet. */
export function htmlReport(report: CommandReport, chartLibrary: { script: string; style: string }): string {
  const contenders = (report.comparison ?? [{ name: report.subject, rounds: [report] }]).filter(
    (it) => it.rounds.length > 0,
  );
  const curves = contenders.map(({ name, rounds }) => ({
    name,
    curve: medianBy(rounds, (it) => it.lateness.judged).curve,
  }));
  const data = JSON.stringify({ target: report.settings.target, timeline: report.timeline, curves });
  const rows = tableOf(contenders).map((row, i) => {
    const tag = i === 0 ? 'th' : 'td';
    return `<tr>${row.map((cell) => `<${tag}>${escaped(cell)}</${tag}>`).join('')}</tr>`;
  });
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>tickwork drift: ${escaped(report.subject)}</title>
<style>${chartLibrary.style}${STYLE}</style>
<h1>${escaped(headline(report))}</h1>
<p class="host">${escaped(hostLine(report))}</p>
<p class="verdict${report.passed ? ' passed' : ''}">
<strong>${escaped(verdictLine(report))}</strong>${report.notes.map((note) => `<br>${escaped(note)}`).join('')}</p>
<div class="table"><table>${rows.join('\n')}</table></div>
<h2>Lateness over time: ${escaped(report.subject)}</h2>
<div id="timeline"></div>
<h2>Lateness by percentile</h2>
<div id="curve"></div>
<script>${chartLibrary.script}</script>
<script>const data = ${data.replaceAll('<', '\\u003c')};${SCRIPT}</script>
</html>
`;
}

function escaped(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
