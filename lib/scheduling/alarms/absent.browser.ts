// Bundlers put this file in the place of each that only Node has a use for. See `browser` in package.json.

export const kernelWaker = () => undefined;
export const helperWaker = () => undefined;
export const shortSliceClaim = () => undefined;
export const loadAddon = () => 'this is not Node';
export const loadLinuxAddon = loadAddon;
