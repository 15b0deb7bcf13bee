/** The first whole second after `early` of which `holds` is true. It must be false at `early`, and true from `late` on. */
export function firstSecond(early: number, late: number, holds: (instant: number) => boolean): number {
  let [no, yes] = [Math.floor(early / 1000), Math.ceil(late / 1000)];
  while (yes - no > 1) {
    const middle = Math.floor((no + yes) / 2);
    if (holds(middle * 1000)) yes = middle;
    else no = middle;
  }
  return yes * 1000;
}
