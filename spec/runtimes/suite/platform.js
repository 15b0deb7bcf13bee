// What only the newest hosts have. It is run in Deno and in Chromium, and gives what it saw.

export async function withTemporal({ cronTimes, parseSpan, pollUntil, sleep }) {
  const refusalOf = (work) => Promise.try(work).catch(({ message }) => message);
  const soon = Temporal.Now.instant().add({ milliseconds: 30 });
  await sleep(soon.toZonedDateTimeISO('Asia/Tokyo'));
  const [next] = cronTimes('@daily', { zone: 'UTC', from: Temporal.Instant.from('2030-01-01T12:00Z') });
  const every = Temporal.Duration.from({ milliseconds: 5 });

  return {
    spans: ['PT1H30M', 'P1DT0.00025S', '-PT2S', 'PT0S'].map((text) => parseSpan(Temporal.Duration.from(text))),
    sleptUntil: Date.now() >= soon.epochMilliseconds,
    next: next.toISODate(),
    deadline: await refusalOf(() =>
      pollUntil(() => false, { every, deadline: soon.add(every) }).catch(({ code }) => code),
    ),
    month: /no fixed length/.test(await refusalOf(() => parseSpan(Temporal.Duration.from({ months: 1 })))),
    plainDate: /must be/.test(await refusalOf(() => sleep(Temporal.PlainDate.from('2030-01-01')))),
  };
}

export const SEEN_WITH_TEMPORAL = {
  spans: [5_400_000, 86_400_000.25, -2000, 0],
  sleptUntil: true,
  next: '2030-01-02',
  deadline: 'ERR_TIMEOUT',
  month: true,
  plainDate: true,
};
