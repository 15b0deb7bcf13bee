import { httpDate } from './http-date.js';

/** No server means a wait of 31 years. From here on a number is an epoch time in s, and from 1,000 times this in ms. */
const FIRST_EPOCH_TIME = 1e9;

/** The least wait, in ms, that a response asks for, up to `longest`. Rate-limit headers count only on a refusal. */
export function holdOff({ headers, status }: Response, wall: number, longest: number): number {
  const retryAfter = headers.get('retry-after');
  // An instant is on the server's clock, so the server's `Date` is the one to count from.
  const sent = httpDate(headers.get('date')) || wall;
  const toWait = (number: number) =>
    number < FIRST_EPOCH_TIME ? number * 1000 : (number < FIRST_EPOCH_TIME * 1000 ? number * 1000 : number) - sent;
  const waits = [
    httpDate(retryAfter) - sent,
    toWait(largestNumber(retryAfter)),
    largestNumber(headers.get('x-poll-interval')) * 1000,
  ];
  if (status >= 400) {
    for (const reset of spentQuotas(headers)) waits.push(toWait(largestNumber(reset)), httpDate(reset) - sent);
  }

  return Math.min(Math.max(0, ...waits.filter((wait) => wait > 0)), longest, Number.MAX_SAFE_INTEGER);
}

/** A header that both a server and its proxy have set arrives as a list. Gives `NaN` for all but numbers. */
function largestNumber(text: string | null): number {
  const numbers = (text ?? '').split(',').map((item) => (/^\d+(\.\d+)?$/.test(item.trim()) ? +item : Number.NaN));
  return numbers.reduce((a, b) => Math.max(a, b));
}

/** For each quota of which a response says that nothing remains, the text that says when it is reset. */
export function spentQuotas(headers: Headers): string[] {
  const resets: string[] = [];
  const add = (remaining: string | null | undefined, reset: string | null | undefined) => {
    if (reset && largestNumber(remaining ?? null) === 0) resets.push(reset);
  };

  for (const prefix of ['x-ratelimit', 'x-rate-limit', 'ratelimit']) {
    add(headers.get(`${prefix}-remaining`), headers.get(`${prefix}-reset`));
  }

  // The IETF's drafts wrote `limit=100, remaining=0, reset=30`, and later `"name";r=0;t=30` for each of several quotas.
  const text = headers.get('ratelimit')?.replace(/"[^"]*"/g, '') ?? '';
  add(/\bremaining=(\d+)/.exec(text)?.[1], /\breset=(\d+)/.exec(text)?.[1]);
  for (const quota of text.split(',')) add(/;\s*r=(\d+)/.exec(quota)?.[1], /;\s*t=(\d+)/.exec(quota)?.[1]);
  return resets;
}
