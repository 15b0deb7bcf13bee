import { checkType, mustBe } from '../checks/arguments.js';
import { snap } from '../time/grid.js';
import { parseSpan } from '../time/span.js';

/** One character of a diagram that stands for something, and its time in ms. */
export interface Mark {
  readonly time: number;
  readonly symbol: string;
}

/** A space, or a time progression such as `9ms `. RxJS has `ms`, `s` and `m`. */
const SPACING = /(?<=^|\s)\d+(?:\.\d+)?(?:us|µs|ms|s|min|m|h) |\s/uy;

/** Reads RxJS's marble syntax. As there, each character takes a frame, even in a group, but `!` takes none. */
export function readDiagram(diagram: string, frame: number, name: string): Mark[] {
  checkType(typeof diagram === 'string', name, 'a marble diagram', diagram);
  const marks: Mark[] = [];
  let [frames, progression] = [0, 0];
  let group: number | undefined;
  for (let at = 0; at < diagram.length; ) {
    SPACING.lastIndex = at;
    const spacing = SPACING.exec(diagram)?.[0];
    const symbol = spacing ?? String.fromCodePoint(diagram.codePointAt(at) as number);
    at += symbol.length;
    if (spacing) {
      if (spacing.length > 1) progression += parseSpan(spacing);
      continue;
    }
    const time = snap(frames * frame + progression);
    if (symbol === '(') group = time;
    else if (symbol === ')') group = undefined;
    else if (symbol !== '-') marks.push({ time: group ?? time, symbol });
    if (symbol !== '!') frames++;
  }
  return marks;
}

/** What a stream does at one time. The value of a stream of streams is the inner stream's own list. */
export interface Notice {
  readonly time: number;
  readonly kind: 'next' | 'error' | 'complete' | 'subscribe' | 'unsubscribe';
  readonly value?: unknown;
  /** The character that it was drawn with. */
  readonly symbol?: string;
}

/** The notices of a stream that was itself a value. */
export class InnerStream {
  constructor(readonly notices: readonly Notice[]) {}
}

/** The notices of a stream, with times counted from its `^`. As in RxJS, values that are no object are ignored. */
export function readStream(diagram: string, frame: number, name: string, values?: unknown, error?: unknown): Notice[] {
  const marks = readDiagram(diagram, frame, name);
  const zero = marks.find(({ symbol }) => symbol === '^')?.time ?? 0;
  const named = typeof values === 'object' ? (values as Record<string, unknown> | null) : null;
  return marks.flatMap(({ time: drawnAt, symbol }): Notice[] => {
    const time = snap(drawnAt - zero);
    if (symbol === '!')
      throw new RangeError(mustBe(name, 'a diagram without "!", which is for subscriptions', diagram));
    if (symbol === '^') return [];
    if (symbol === '|') return [{ time, kind: 'complete' }];
    if (symbol === '#') return [{ time, kind: 'error', value: error ?? 'error' }];
    return [{ time, kind: 'next', symbol, value: named ? named[symbol] : symbol }];
  });
}

/** When a subscription began and ended, in ms. `Infinity` is never. The names are RxJS's. */
export interface SubscriptionLog {
  subscribedFrame: number;
  unsubscribedFrame: number;
}

export function readSubscription(diagram: string, frame: number, name: string): SubscriptionLog {
  const marks = readDiagram(diagram, frame, name);
  if (!/^(\^?!?|!\^)$/.test(marks.map(({ symbol }) => symbol).join(''))) {
    throw new RangeError(mustBe(name, 'a diagram with at most one "^", one "!" and no values', diagram));
  }
  const timeOf = (wanted: string) => marks.find(({ symbol }) => symbol === wanted)?.time ?? Infinity;
  return { subscribedFrame: timeOf('^'), unsubscribedFrame: timeOf('!') };
}
