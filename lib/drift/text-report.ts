import { causesInOrder, showCount, showTime } from './figures.js';
import { type CommandReport, headline, hostLine, tableOf, verdictLine } from './summary.js';

const BAR_WIDTH = 40;
/** With these, the comparison fits in 80 columns. */
const COMPARED = ['p50', 'p99', 'drift', 'missed', 'early', 'CPU', 'loop'];

/** `decorated` is for a terminal: it adds a histogram, and `coloured` adds colour to that. */
export function textReport(report: CommandReport, { decorated = false, coloured = false }): string {
  const paint = (code: number, text: string) => (coloured ? `\x1b[${code}m${text}\x1b[0m` : text);
  const sections = [
    [paint(1, printable(headline(report))), paint(2, hostLine(report))],
    report.comparison ? aligned(tableOf(report.comparison, COMPARED)) : figures(report),
    decorated && report.deadlines > 0 ? histogram(report) : [],
    [paint(report.passed ? 32 : 31, verdictLine(report)), ...causes(report), ...report.notes.map(printable)],
  ];
  return `${sections
    .filter(({ length }) => length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n')}\n`;
}

/** A file's name or an error's message must not be able to steer the terminal. JSON keeps its meaning. */
export function printable(text: string): string {
  const asEscape = (control: string) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(/[\t\n\r]/g, ' ').replace(/[\p{Cc}\p{Bidi_Control}]/gu, asEscape);
}

function figures(report: CommandReport): string[] {
  const one = (name: string, titles: string[]) => aligned(tableOf([{ name, rounds: [report] }], titles));
  return [
    ...one('lateness', ['p50', 'p90', 'p99', 'p99.9', 'max']),
    '',
    ...one(' '.repeat(8), ['jitter', 'drift', 'ticks', 'missed', 'early', 'CPU', 'loop']),
  ];
}

function causes({ late, causes: counts, worst: [worst] }: CommandReport): string[] {
  if (late === 0) return [];

  const parts = causesInOrder(counts).map(([cause, count]) => `${showCount(count)} ${cause}`);
  const line = `${showCount(late)} late: ${parts.join(', ')}.`;
  return [worst ? `${line} The worst, by ${showTime(worst.lateness)}: ${worst.cause}.` : line];
}

function histogram({ histogram: bins, deadlines }: CommandReport): string[] {
  const used = bins.slice(
    bins.findIndex(({ count }) => count > 0),
    bins.findLastIndex(({ count }) => count > 0) + 1,
  );
  const labels = used.map(({ below, count }) => [below === null ? 'later' : `< ${showTime(below)}`, showCount(count)]);
  return aligned(labels).map((label, i) => {
    const width = ((used[i]?.count as number) / deadlines) * BAR_WIDTH;
    return `${label}  ${'█'.repeat(Math.round(width)) || (width > 0 ? '▏' : '')}`.trimEnd();
  });
}

function aligned(rows: string[][]): string[] {
  const width = (column: number) => Math.max(...rows.map((row) => printable(row[column] ?? '').length));
  return rows.map(
    (row) =>
      `  ${row.map((cell, i) => (i === 0 ? printable(cell).padEnd(width(0)) : cell.padStart(Math.max(width(i), 7)))).join('  ')}`,
  );
}
