/* Batons wander over a torus. Each runner keeps a growing list of when it held one. */
#include <stdio.h>
#include <stdlib.h>
#include <twcore/twcore.h>

enum { BATON };

struct Runner {
  twcore_time* times;
  size_t count;
};

void ProcessEvent(twcore_lp me, twcore_time now, unsigned type, const void* payload, unsigned size,
                  void* state) {
  (void)payload, (void)size;
  struct Runner* runner = state;
  if (type == TWCORE_FINI) {
    if (me == 0 && runner->count > 0) {
      printf("runner 0 held %zu batons, the last at %.6f\n", runner->count,
             runner->times[runner->count - 1]);
    }
    free(runner->times);
    free(runner);
    return;
  }
  if (type == TWCORE_INIT) {
    SetState(calloc(1, sizeof *runner));
  } else {
    runner->times = realloc(runner->times, (runner->count + 1) * sizeof *runner->times);
    runner->times[runner->count++] = now;
    if (runner->count == 50) twcore_printf("runner %d is at 50 batons\n", (int)me);
  }
  const twcore_lp next = twcore_random_neighbour(TWCORE_TORUS);
  ScheduleNewEvent(next, now + twcore_exponential(1.0), BATON, NULL, 0);
}

bool OnGVT(twcore_lp me, const void* state) {
  (void)me;
  const struct Runner* runner = state;
  twcore_add(0, (double)runner->count);
  return runner->count >= 100;
}

bool OnSnapshot(twcore_time now, const double sums[TWCORE_SUMS]) {
  (void)now;
  twcore_record("batons", sums[0]);
  return false;
}

void twcore_save_state(twcore_lp me, const void* state, twcore_archive* archive) {
  (void)me;
  const struct Runner* runner = state;
  twcore_write(archive, &runner->count, sizeof runner->count);
  twcore_write(archive, runner->times, runner->count * sizeof *runner->times);
}

void twcore_load_state(twcore_lp me, void* state, twcore_archive* archive) {
  (void)me;
  struct Runner* runner = state;
  size_t count = 0;
  if (!twcore_read(archive, &count, sizeof count) ||
      count > twcore_bytes_left(archive) / sizeof *runner->times) {
    twcore_fail("the count of batons is wrong");
    return;
  }
  free(runner->times);
  runner->times = count == 0 ? NULL : malloc(count * sizeof *runner->times);
  runner->count = count;
  twcore_read(archive, runner->times, count * sizeof *runner->times);
}
