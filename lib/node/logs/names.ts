// What a file's name says of where it came from. A name only nominates a file: its times and its text decide.

/** One way to read a name, as that of a log with something added by rotation. */
export interface Origin {
  /** The log's name. */
  readonly log: string;
  /**
   * - `'suffix'`: numbers after the whole name, as in `app.log.1`. That is surely rotation.
   * - `'inner'`: numbers elsewhere, as in `app-2.log`, which may be another program's log.
   * - `'backup'`: a word after the name, as in `app.log.old`. That can only be a copy.
   */
  readonly kind: 'suffix' | 'inner' | 'backup';
  /** Where the addition begins. */
  readonly at: number;
  /** The addition, if it is one small number. */
  readonly index?: number | undefined;
}

const PACKED = /\.(gz|xz|bz2|zst|lz4|zip|Z)$/;
const DATE = /\d{4}\D?\d\d/;

/** More numbers than a date, a time and an index have. */
const MOST_NUMBERS = 10;

/** The extension that compression has added, without its dot. */
export function packingOf(name: string): string | undefined {
  return PACKED.exec(name)?.[1];
}

export function unpacked(name: string): string {
  return name.replace(PACKED, '');
}

export function hasDate(name: string): boolean {
  return DATE.test(name);
}

/** Every log that a file with this name could have been. */
export function originsOf(name: string): Origin[] {
  const plain = unpacked(name);
  const origins = withoutNumbers(plain);

  // A name with a date inside may have an index at its end as well.
  const unnumbered = plain.replace(/\.\d+$/, '');
  for (const origin of unnumbered === plain ? [] : withoutNumbers(unnumbered)) {
    if (origin.kind === 'inner') origins.push({ ...origin, index: undefined });
  }

  const log = plain === name ? name.replace(/(~|[._-][a-z]+)$/i, '') : plain;
  return log === name ? origins : [...origins, { log, kind: 'backup', at: log.length }];
}

/** The name that a link's changing targets have in common: this one without its date, or else its last number. */
export function familyOf(target: string): string | undefined {
  const start = target.search(hasDate(target) ? DATE : /\d+\D*$/);
  const logs = originsOf(target).flatMap(({ log, kind, at }) =>
    kind !== 'backup' && (at === start || at === start - 1) ? [log] : [],
  );
  return logs.sort((a, b) => a.length - b.length)[0];
}

/** The name with each run of adjacent numbers taken out, and one separator with it. */
function withoutNumbers(name: string): Origin[] {
  const numbers = [...name.matchAll(/\d+/g)].slice(-MOST_NUMBERS);
  const origins: Origin[] = [];

  for (const [place, first] of numbers.entries()) {
    const hasSeparator = /[._-]/.test(name.charAt(first.index - 1));
    const at = first.index - Number(hasSeparator);

    for (const last of numbers.slice(place)) {
      const end = last.index + last[0].length;
      const added = name.slice(first.index, end);
      if (!/^\d+([._T:-]\d+)*$/.test(added)) break;

      const rest = at === 0 ? name.slice(end).replace(/^[._-]/, '') : name.slice(end);
      const kind = hasSeparator && rest === '' ? 'suffix' : 'inner';
      origins.push({
        log: name.slice(0, at) + rest,
        kind,
        at,
        index: /^\d{1,4}$/.test(added) ? Number(added) : undefined,
      });
    }
  }
  return origins;
}
