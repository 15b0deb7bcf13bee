// biome-ignore lint/suspicious/noTsIgnore: it is an error only in the CommonJS build, which replaces this file
// @ts-ignore
export const moduleUrl: string = import.meta.url;
