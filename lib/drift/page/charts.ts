/** Draws the page's three charts from `data`, with uPlot. Lateness spans five orders of magnitude, so its scale is logarithmic. */
export const CHARTS = `
const HEIGHT = 250;
/** What is less late than this, in ms, is drawn as this. */
const FLOOR = 0.0001;

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue('--' + name);
const figure = (value) => Number(value.toPrecision(3)).toLocaleString('en-US');
const time = (ms) => (ms < 1 ? figure(ms * 1000) + ' µs' : ms < 1000 ? figure(ms) + ' ms' : figure(ms / 1000) + ' s');
const nines = (percentile) => -Math.log10(1 - percentile / 100);

const axis = (options) => ({
  stroke: colour('muted'),
  font: '12px system-ui, sans-serif',
  ticks: { show: false },
  grid: { stroke: colour('line'), width: 1 },
  ...options,
});
const across = (show, options) => axis({ grid: { show: false }, size: 28, values: (_, ticks) => ticks.map(show), ...options });
const seconds = () => across((ms) => figure(ms / 1000) + ' s', { space: 60 });

function logarithmic(values) {
  const all = [...values, data.target].map((value) => Math.max(value, FLOOR));
  const [low, high] = [Math.floor(Math.log10(Math.min(...all))), Math.ceil(Math.log10(Math.max(...all) * 1.2))];
  const decades = Array.from({ length: high - low + 1 }, (_, n) => 10 ** (low + n));
  return {
    floor: FLOOR,
    scale: { distr: 3, range: [decades[0], decades.at(-1)] },
    axis: axis({ size: 58, splits: decades, filter: (_, ticks) => ticks, values: (_, ticks) => ticks.map(time) }),
  };
}

function linear(values) {
  const [low, high] = [Math.min(0, ...values), Math.max(data.target, FLOOR, ...values)];
  const margin = (high - low) * 0.06;
  return {
    floor: -Infinity,
    scale: { range: [low - margin, high + margin] },
    axis: axis({ size: 58, space: 45, values: (_, ticks) => ticks.map((ms) => figure(ms) + ' ms') }),
  };
}

function drawTarget(plot, floor) {
  const { ctx, bbox } = plot;
  const y = plot.valToPos(Math.max(data.target, floor), 'y', true);
  Object.assign(ctx, { strokeStyle: colour('target'), lineWidth: 1.5 * devicePixelRatio });
  ctx.setLineDash([6 * devicePixelRatio, 4 * devicePixelRatio]);
  ctx.stroke(new Path2D('M' + bbox.left + ' ' + y + 'h' + bbox.width));
  ctx.setLineDash([]);
}

function drawMarks(plot, marks) {
  const { ctx } = plot;
  for (const { time, lateness, cause } of marks) {
    const dot = new Path2D();
    // A tick stands where its first deadline is, as in the lines.
    const [x, y] = [plot.valToPos(time - lateness, 'x', true), plot.valToPos(Math.max(lateness, FLOOR), 'y', true)];
    dot.arc(x, y, 5 * devicePixelRatio, 0, 2 * Math.PI);
    Object.assign(ctx, { fillStyle: colour(cause), strokeStyle: colour('page'), lineWidth: devicePixelRatio });
    ctx.fill(dot);
    ctx.stroke(dot);
  }
}

/** Each line is { colour, isSubject, points }, with points as [x, y]. The subject is drawn last, and so on top. */
function chart(id, lines, xAxis, xEnd, scaleFor, marks = []) {
  const parent = document.getElementById(id);
  const drawn = lines.filter(({ points }) => points.length > 0).sort((a, b) => a.isSubject - b.isSubject);
  parent.replaceChildren();
  if (drawn.length === 0) return;

  const y = scaleFor(drawn.flatMap(({ points }) => points.map(([, value]) => value)));
  const tables = drawn.map(({ points }) => [points.map(([x]) => x), points.map(([, value]) => Math.max(value, y.floor))]);
  const series = drawn.map((line) => ({
    stroke: colour(line.colour),
    width: line.isSubject ? 2.5 : 1.25,
    spanGaps: true,
    points: { show: line.points.length === 1 },
  }));

  const options = {
    width: parent.clientWidth,
    height: HEIGHT,
    padding: [10, 22, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: { x: { time: false, range: [0, xEnd] }, y: y.scale },
    axes: [xAxis, y.axis],
    series: [{}, ...series],
    hooks: { draw: [(plot) => drawTarget(plot, y.floor), (plot) => drawMarks(plot, marks)] },
  };
  plots.push(new uPlot(options, uPlot.join(tables), parent));
}

const plots = [];

function drawAll() {
  for (const plot of plots.splice(0)) plot.destroy();
  const each = (pointsOf) => data.contenders.map((contender) => ({ ...contender, points: pointsOf(contender) }));

  const distances = each(({ timeline }) => timeline.filter((it) => 'behind' in it).map((it) => [it.time, it.behind]));
  chart('distance', distances, seconds(), data.duration, linear);

  const lateness = [
    { colour: 'peer4', isSubject: false, points: data.timeline.map((it) => [it.time, it.max]) },
    { colour: 'subject', isSubject: true, points: data.timeline.map((it) => [it.time, it.mean]) },
  ];
  chart('timeline', lateness, seconds(), data.duration, logarithmic, data.worst);

  const curves = each(({ curve }) => curve.map((it) => [nines(it.percentile), it.lateness]));
  const end = Math.max(1, ...curves.flatMap(({ points }) => points.map(([x]) => x)));
  const splits = [nines(50), 1, 2, 3, 4, 5].filter((x) => x <= end + 1e-6);
  chart('curve', curves, across((x) => 'p' + Number((100 - 100 / 10 ** x).toFixed(3)), { splits }), end, logarithmic);
}

drawAll();
addEventListener('resize', drawAll);
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', drawAll);`;
