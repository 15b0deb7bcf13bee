import { InnerStream, type Notice } from './diagram.js';
import { codeFor, drawRows, endOf, findClash, type Moment, momentsOf, textOf } from './drawing.js';
import { describeNotice, Legend } from './legend.js';
import { firstDifference, sameContent } from './same-notices.js';
import { explainMismatch } from './value-difference.js';

/** Two lists that must match. */
export interface Comparison {
  readonly actual: readonly Notice[];
  readonly expected: readonly Notice[];
  /** What the test gave with its diagram. */
  readonly values?: unknown;
  /** When the stream was subscribed to. A comparison of subscriptions has none. */
  readonly from?: number;
}

/** Lists longer than this are drawn only around their first difference, with this many notices on either side. */
const LONGEST_WHOLE = 100;
const CONTEXT = 20;

const NO_DIAGRAM = 'no diagram can show this: see below';

/** Draws both lists on one time axis and says where they first differ, or gives `undefined` if they do not. */
export function describeDifference(comparison: Comparison, frame: number): string | undefined {
  const { actual, expected, values } = comparison;
  const index = firstDifference(actual, expected);
  if (index < 0) return undefined;

  const isExcerpt = Math.max(actual.length, expected.length) > LONGEST_WHOLE;
  const legend = new Legend(expected, values);
  const shown = (notices: readonly Notice[]) =>
    momentsOf(legend.marksOf(isExcerpt ? notices.slice(Math.max(0, index - CONTEXT), index + CONTEXT) : notices));
  const [wanted, got] = [shown(expected), shown(actual)];

  const time = Math.min(actual[index]?.time ?? Infinity, expected[index]?.time ?? Infinity);
  const tell = (notice: Notice | undefined) =>
    notice ? `${describeNotice(notice)} at ${when(notice.time, frame)}` : 'nothing more';

  return [
    ...drawBoth(wanted, got, frame, time, isExcerpt),
    '',
    `First difference: expected ${tell(expected[index])}, but got ${tell(actual[index])}.`,
    ...explainValues(actual[index], expected[index]),
    ...legend.additions.map(([symbol, value]) => `  ${symbol} = ${value}`),
    ...(isExcerpt ? ['The streams are long, so only the part around that is drawn.'] : []),
    ...explainFrames(comparison, wanted, got, frame, time),
    ...(isExcerpt ? [] : advise(comparison, got, frame, legend)),
  ].join('\n');
}

function drawBoth(wanted: Moment[], got: Moment[], frame: number, markAt: number, isExcerpt: boolean): string[] {
  const lists = [wanted, got].map((moments) => (findClash(moments, frame) ? undefined : moments));
  const { diagrams, column } = drawRows(
    lists.map((moments) => moments ?? []),
    frame,
    markAt,
  );

  const dots = isExcerpt ? '…' : '';
  const [first, second] = lists.map((moments, i) => (moments ? `${dots}${diagrams[i]}${dots}` : NO_DIAGRAM));
  const marker = lists.every(Boolean) ? [`            ${' '.repeat(dots.length + column)}↑`] : [];
  return [`  expected  ${first}`, `  actual    ${second}`, ...marker];
}

/** A line on where the values of two notices differ, if they do. */
function explainValues(actual: Notice | undefined, expected: Notice | undefined): string[] {
  if (!actual || !expected || actual.kind !== expected.kind) return [];

  const [got, wanted] = [actual.value, expected.value];
  if (sameContent(got, wanted)) return [];
  if (got instanceof InnerStream && wanted instanceof InnerStream) {
    const index = firstDifference(got.notices, wanted.notices);
    return explainValues(got.notices[index], wanted.notices[index]);
  }
  if (got instanceof InnerStream) return ['An Observable that is emitted must be expected as a cold(…).'];

  const line = wanted instanceof InnerStream ? undefined : explainMismatch(got, wanted);
  return line ? [line] : [];
}

/** A line on the time that characters take up, if that is why no diagram fits or may be why the test's does not. */
function explainFrames(
  { expected }: Comparison,
  wanted: Moment[],
  got: Moment[],
  frame: number,
  time: number,
): string[] {
  const isDrawn = expected.some(({ symbol }) => symbol);
  const earlierGroup = isDrawn && wanted.findLast((moment) => moment.symbols.length > 1 && moment.time < time);
  const culprit = (findClash(got, frame) ?? findClash(wanted, frame))?.[0] ?? earlierGroup;
  if (!culprit) return [];

  const rule =
    culprit.symbols.length > 1 ? 'A group takes up a frame for each of its characters' : 'A character takes up a frame';
  const end = when(endOf(culprit, frame), frame);
  return [
    '',
    `${rule}, so nothing after ${textOf(culprit)} at ${when(culprit.time, frame)} can be drawn before ${end}.`,
  ];
}

/** What to write where no diagram can show the actual stream. */
function advise({ actual, from }: Comparison, got: Moment[], frame: number, legend: Legend): string[] {
  if (!findClash(got, frame)) return [];
  if (from === undefined) return ['Give marbles a shorter frame.'];

  // A cold stream counts from its subscription.
  const moments = got.map((moment) => ({ ...moment, time: moment.time - from }));
  const values = legend.needsValues ? 'values' : 'undefined';
  const rest = actual.at(-1)?.kind === 'error' ? [values, 'error'] : legend.needsValues ? [values] : [];
  return [
    'If the actual stream is right, write this in the place of toBe:',
    `  toEqual(${codeFor(moments, frame, rest)})`,
  ];
}

function when(time: number, frame: number): string {
  return `frame ${Number((time / frame).toFixed(4))}${frame === 1 ? '' : ` (${time} ms)`}`;
}
