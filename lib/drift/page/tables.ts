import { showCount, showTime } from '../figures.js';
import type { DriftSettings } from '../report.js';
import { COLUMNS, type Contender, type Formats, tableOf } from '../summary.js';
import { html, type Markup } from './markup.js';

/** A contender as the page shows it. `colour` names a variable of the style sheet. */
export interface Shown extends Contender {
  readonly isSubject: boolean;
  readonly colour: string;
}

const fixed = (value: number, digits: number) =>
  value.toLocaleString('en-US', {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
    signDisplay: 'negative',
  });
const microseconds = (ms: number) => fixed(ms * 1000, ms < 0.01 ? 1 : 0);

/** A column has one unit, which stands in its heading. */
const FORMATS: Formats = {
  lateness: microseconds,
  drift: (ms) => fixed(ms, 2),
  count: showCount,
  share: (share) => fixed(share * 100, 1),
};
const UNITS = { lateness: 'µs', drift: 'ms', count: '', share: '%' };

function row({ name, isSubject }: Shown, cells: Markup[]): Markup {
  return html`<tr${isSubject && html` class="subject"`}><th scope="row">${name}</th>${cells}</tr>`;
}

export function figuresTable(contenders: readonly Shown[]): Markup {
  const headings = COLUMNS.map(([title, , kind]) => html`<th>${title}<small>${UNITS[kind]}</small></th>`);
  const [, ...lines] = tableOf(contenders, undefined, FORMATS);
  const rows = contenders.map((contender, i) =>
    row(
      contender,
      (lines[i] ?? []).slice(1).map((cell) => html`<td>${cell}</td>`),
    ),
  );

  return html`<div class="scroll"><table><thead><tr><th></th>${headings}</tr></thead><tbody>${rows}</tbody></table></div>`;
}

/** What is less late than this, in ms, is drawn as this. */
const FLOOR = 0.001;

/** A dot for each round's judged lateness, on a logarithmic scale with the target. */
export function roundsTable(contenders: readonly Shown[], { target, percentile }: DriftSettings): Markup {
  const judged = ({ rounds }: Contender) => rounds.map(({ lateness }) => lateness.judged);
  const scaled = (ms: number) => Math.log10(Math.max(ms, FLOOR));
  const all = [target, ...contenders.flatMap(judged)].map(scaled);
  const [low, high] = [Math.min(...all) - 0.2, Math.max(...all) + 0.2];
  const place = (ms: number) => `--at: ${(((scaled(ms) - low) / (high - low)) * 100).toFixed(1)}%`;

  const rows = contenders.map((contender) => {
    const figures = judged(contender);
    const dots = figures.map(
      (ms) => html`<i style="${place(ms)}; --colour: var(--${contender.colour})" title="${showTime(ms)}"></i>`,
    );
    const range = `${microseconds(Math.min(...figures))} to ${microseconds(Math.max(...figures))}`;
    return row(contender, [html`<td><i class="target" style="${place(target)}"></i>${dots}</td><td>${range}</td>`]);
  });

  return html`<table class="rounds"><thead><tr><th></th><th></th><th>p${percentile}, µs</th></tr></thead><tbody>${rows}</tbody></table>`;
}
