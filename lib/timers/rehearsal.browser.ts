/** Bundlers put this in the place of `rehearsal` for a browser, whose clock is too coarse to show the gain. */
export function rehearse(): void {}
