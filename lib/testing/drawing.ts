// Writes diagrams. Whatever is drawn here reads back as what it was drawn from.
import { snap } from '../time/grid.js';
import type { Mark } from './diagram.js';
import { isSameTime, SAME_TIME } from './same-notices.js';

/** A longer gap is drawn as a time progression. */
const MOST_DASHES = 30;

/** Stands for `ms` until the end, so that a progression can be told from values that happen to spell one, as `1s ` does. */
const UNIT = '\0\0';
const LOOKS_LIKE_PROGRESSION = /(?<=^| )(\d[\d.]*)((?:us|µs|ms|s|min|m|h) )/g;

/** What happens at one time: one character, or a group. */
export interface Moment {
  readonly time: number;
  readonly symbols: string[];
}

export function momentsOf(marks: readonly Mark[]): Moment[] {
  const moments: Moment[] = [];
  for (const { time, symbol } of marks) {
    const last = moments.at(-1);
    if (last && Math.abs(last.time - time) < SAME_TIME / 2) last.symbols.push(symbol);
    else moments.push({ time, symbols: [symbol] });
  }
  return moments;
}

export function textOf({ symbols }: Moment): string {
  return symbols.length > 1 ? `(${symbols.join('')})` : symbols.join('');
}

/** The time of the first frame after a moment's characters. */
export function endOf({ time, symbols }: Moment, frame: number): number {
  return time + (symbols.length > 1 ? symbols.length + 2 : 1) * frame;
}

function followsOn(earlier: Moment | undefined, later: Moment, frame: number): boolean {
  return !earlier || endOf(earlier, frame) < later.time + SAME_TIME / 2;
}

/** The first two moments that no diagram can show, because the characters of one take up the time of the other. */
export function findClash(moments: readonly Moment[], frame: number): [Moment, Moment] | undefined {
  const index = moments.findIndex((moment, i) => !followsOn(moments[i - 1], moment, frame));
  return index < 0 ? undefined : [moments[index - 1] as Moment, moments[index] as Moment];
}

/** One diagram, written from left to right. */
class Row {
  text = '';
  /** The time that the text has reached. */
  cursor = 0;
  /** The length of the text without the filler at its end. */
  #length = 0;

  constructor(private readonly frame: number) {}

  get diagram(): string {
    return this.text.slice(0, this.#length).replace(LOOKS_LIKE_PROGRESSION, '$1 $2').replaceAll(UNIT, 'ms') || '-';
  }

  fillTo(time: number): void {
    const gap = snap(time - this.cursor);
    const dashes = Math.round(gap / this.frame);
    if (gap < SAME_TIME / 2) return;

    const fitsDashes = dashes <= MOST_DASHES && Math.abs(dashes * this.frame - gap) < SAME_TIME / 2;
    this.text += fitsDashes ? '-'.repeat(dashes) : ` ${gap}${UNIT} `;
    this.cursor += fitsDashes ? dashes * this.frame : gap;
  }

  put(moment: Moment): void {
    this.text += textOf(moment);
    this.cursor += endOf(moment, this.frame) - moment.time;
    this.#length = this.text.length;
  }
}

/** Draws lists without a clash, so that equal times stand in one column, and gives the column of the time `markAt`. */
export function drawRows(lists: readonly (readonly Moment[])[], frame: number, markAt = 0) {
  const rows = lists.map(() => new Row(frame));
  const moments = lists.flatMap((list, index) => list.map((moment) => ({ moment, row: rows[index] as Row })));
  let column: number | undefined;

  for (const { moment, row } of moments.sort((a, b) => a.moment.time - b.moment.time)) {
    const latest = Math.max(...rows.map(({ cursor }) => cursor));
    if (latest < moment.time + SAME_TIME / 2) {
      // Spaces take no time, so they can bring the rows level.
      for (const each of rows) each.fillTo(latest);
      const width = Math.max(...rows.map(({ text }) => text.length));
      for (const each of rows) each.text = each.text.padEnd(width);
      for (const each of rows) each.fillTo(moment.time);
    }

    row.fillTo(moment.time);
    if (isSameTime(moment.time, markAt)) column ??= row.text.length;
    row.put(moment);
  }
  return { diagrams: rows.map(({ diagram }) => diagram), column: column ?? 0 };
}

/**
 * Diagrams for streams that, merged, give these moments. One is enough unless there is a clash. If the whole completes,
 * so does each.
 */
export function drawMerged(moments: readonly Moment[], frame: number): string[] {
  const lanes: Moment[][] = [];
  for (const moment of moments) {
    const lane = lanes.find((earlier) => followsOn(earlier.at(-1), moment, frame));
    if (lane) lane.push(moment);
    else lanes.push([moment]);
  }

  const completes = moments.at(-1)?.symbols.at(-1) === '|';
  return (lanes.length > 0 ? lanes : [[]]).map((lane: Moment[]) => {
    const last = lane.at(-1);
    const needsEnd = completes && last && last !== moments.at(-1);
    const whole = needsEnd ? lane.with(-1, { ...last, symbols: [...last.symbols, '|'] }) : lane;
    return drawRows([whole], frame).diagrams.join('');
  });
}

/** The source code of a stream that plays these moments. `rest` is the arguments of each `cold` after its diagram. */
export function codeFor(moments: readonly Moment[], frame: number, rest: readonly string[]): string {
  const quoted = (diagram: string) => `'${diagram.replace(/['\\]/g, '\\$&')}'`;
  const colds = drawMerged(moments, frame).map((diagram) => `cold(${[quoted(diagram), ...rest].join(', ')})`);
  return colds.length > 1 ? `merge(${colds.join(', ')})` : colds.join('');
}
