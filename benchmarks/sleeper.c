/* The best that a plain program can do: sleep until each absolute deadline. Usage: sleeper PERIOD_MS DURATION_MS */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static long long now(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec * 1000000000LL + time.tv_nsec;
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  double period = atof(argv[1]) * 1e6;
  int count = atof(argv[2]) * 1e6 / period;
  double *times = calloc(count, sizeof *times);
  long long start = now(CLOCK_MONOTONIC), cpu = now(CLOCK_PROCESS_CPUTIME_ID);
  for (int n = 0; n < count; n++) {
    long long due = start + (long long)((n + 1) * period);
    struct timespec until = {due / 1000000000, due % 1000000000};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL));
    times[n] = (now(CLOCK_MONOTONIC) - due) / 1e6;
  }
  double cores = (double)(now(CLOCK_PROCESS_CPUTIME_ID) - cpu) / (now(CLOCK_MONOTONIC) - start);
  printf("{\"cpu\":%f,\"lateness\":[", cores);
  for (int n = 0; n < count; n++) printf("%s%f", n ? "," : "", times[n]);
  puts("]}");
  return 0;
}
