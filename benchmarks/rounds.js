import { percentile } from './measure.js';

/** The median of each column. Throws if a round has no figure for one, since that would bend the median unseen. */
export function mediansOf(name, rounds) {
  const columns = new Set(rounds.flatMap(Object.keys));
  if (columns.size === 0) throw new Error(`${name}: no round gave a figure`);

  const medians = {};
  for (const column of columns) {
    const figures = rounds.map((round) => round[column]);
    const missing = figures.findIndex((figure) => !Number.isFinite(figure));
    if (missing >= 0) throw new Error(`${name}: round ${missing + 1} gave no figure for "${column}"`);

    medians[column] = percentile(figures, 50);
  }
  return medians;
}
