import { InnerStream, type Mark, type Notice } from './diagram.js';
import { sameContent } from './same-notices.js';
import { inspect } from './value-difference.js';

const SYMBOLS = { error: '#', complete: '|', subscribe: '^', unsubscribe: '!' };

const LETTERS = 'xyzwvutsrqponmlkjihgfedcba';

/** A character that means nothing else in a diagram. */
const PLAIN = /^[^\s\-|#^!()]$/u;

/** Finds a character for each value: the one that the test has for it, or else one that is free. */
export class Legend {
  /** What each character stands for. */
  readonly #values = new Map<string, unknown>();
  /** The characters that the test's own values lack. */
  readonly #added: string[] = [];
  readonly #hasOwnValues: boolean;

  /** `values` are those that the test gave with its diagram. Without any, a character stands for itself. */
  constructor(
    expected: readonly Notice[],
    values: unknown,
    private readonly letters = LETTERS,
  ) {
    this.#hasOwnValues = typeof values === 'object' && values !== null;
    for (const { symbol, value } of expected) if (symbol) this.#values.set(symbol, value);

    for (const [symbol, value] of this.#hasOwnValues ? Object.entries(values as object) : []) {
      if (PLAIN.test(symbol) && !this.#values.has(symbol)) this.#values.set(symbol, value);
    }
  }

  /** What must be given with the diagrams drawn so far, beside the test's own values. */
  get additions(): [symbol: string, value: string][] {
    // Once there are values, a character that stood for itself needs one too.
    const needed = this.#hasOwnValues || this.#added.length === 0 ? this.#added : [...this.#values.keys()];
    return needed.map((symbol) => [symbol, describeValue(this.#values.get(symbol))]);
  }

  get needsValues(): boolean {
    return this.#hasOwnValues || this.#added.length > 0;
  }

  marksOf(notices: readonly Notice[]): Mark[] {
    return notices.map(({ time, kind, symbol, value }) => ({
      time,
      symbol: kind === 'next' ? (symbol ?? this.#symbolFor(value)) : SYMBOLS[kind],
    }));
  }

  #symbolFor(value: unknown): string {
    for (const [symbol, known] of this.#values) if (sameContent(value, known)) return symbol;

    const isOwn = typeof value === 'string' && PLAIN.test(value) && !this.#values.has(value);
    const symbol = isOwn ? value : this.#freeSymbol();
    this.#values.set(symbol, value);
    if (!isOwn || this.#hasOwnValues) this.#added.push(symbol);
    return symbol;
  }

  /** After the letters in both cases come the accented ones, of which there are hundreds. */
  #freeSymbol(): string {
    const letter = [...this.letters, ...this.letters.toUpperCase()].find((one) => !this.#values.has(one));
    let code = 0x100;
    while (this.#values.has(String.fromCodePoint(code))) code++;
    return letter ?? String.fromCodePoint(code);
  }
}

export function describeNotice({ kind, value }: Notice): string {
  if (kind === 'next') return describeValue(value);
  if (kind === 'error') return `the error ${describeValue(value)}`;
  return { complete: 'completion', subscribe: 'a subscription', unsubscribe: 'an unsubscription' }[kind];
}

function describeValue(value: unknown): string {
  if (!(value instanceof InnerStream)) return inspect(value);
  return `a stream of [${value.notices.map((it) => `${describeNotice(it)} at ${it.time} ms`).join(', ')}]`;
}
