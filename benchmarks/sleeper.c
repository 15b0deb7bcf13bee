/*
 * The best that a plain program can do: sleep until each absolute deadline, with no timer slack.
 * Usage: sleeper PERIOD_MS DURATION_MS
 */
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <time.h>

static long long now(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec * 1000000000LL + time.tv_nsec;
}

/* Notes the lateness of each wake-up, in ms, unless `lateness` is NULL. */
static void tick(double period, int count, double *lateness) {
  long long start = now(CLOCK_MONOTONIC);
  for (int n = 0; n < count; n++) {
    long long due = start + (long long)((n + 1) * period * 1e6);
    struct timespec until = {due / 1000000000, due % 1000000000};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL));
    if (lateness) lateness[n] = (now(CLOCK_MONOTONIC) - due) / 1e6;
  }
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  double period = atof(argv[1]);
  int count = atof(argv[2]) / period;
  double *lateness = calloc(count, sizeof *lateness);

  /* By default the kernel may add 50 µs to each sleep. A timerfd has no such slack. */
  if (!lateness || prctl(PR_SET_TIMERSLACK, 1) < 0) return 1;

  /* The harness's warm-up: 0.8 s at 20 kHz, and 0.2 s at the period. */
  tick(0.05, 16000, NULL);
  tick(period, 200 / period, NULL);

  long long start = now(CLOCK_MONOTONIC), cpu = now(CLOCK_PROCESS_CPUTIME_ID);
  tick(period, count, lateness);
  double cores = (double)(now(CLOCK_PROCESS_CPUTIME_ID) - cpu) / (now(CLOCK_MONOTONIC) - start);

  printf("{\"cpu\":%f,\"lateness\":[", cores);
  for (int n = 0; n < count; n++) printf("%s%f", n ? "," : "", lateness[n]);
  puts("]}");
  return 0;
}
