/** The least wait, in ms, that a response asks for with `Retry-After` or `X-Poll-Interval`. */
export function holdOff(headers: Headers, wall: number): number {
  const retryAfter = headers.get('retry-after');
  // A date is on the server's clock, so the server's `Date` is the one to count from.
  const sent = httpDate(headers.get('date')) || wall;
  const waits = [seconds(retryAfter), httpDate(retryAfter) - sent, seconds(headers.get('x-poll-interval'))];
  return Math.max(0, ...waits.filter(Number.isFinite));
}

function seconds(text: string | null): number {
  return text !== null && /^\d+(\.\d+)?$/.test(text) ? Number(text) * 1000 : Number.NaN;
}

/** Reads the three forms of RFC 9110, section 5.6.7. All are GMT, though the asctime form does not say so. */
function httpDate(text: string | null): number {
  if (text === null || !/\d\d:\d\d:\d\d/.test(text)) return Number.NaN;
  return Date.parse(/:\d\d \d{4}$/.test(text) ? `${text} GMT` : text);
}
