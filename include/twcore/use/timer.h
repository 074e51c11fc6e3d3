/* The clock that USE's benchmarks spin on, to give an event a cost. It counts nanoseconds. */
#ifndef TWCORE_USE_TIMER_H_
#define TWCORE_USE_TIMER_H_

#include <time.h>

#include <twcore/use/clock_constant.h>

/* NOLINTNEXTLINE(modernize-*): this is C */
static inline unsigned long long twcore_use_clock(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (unsigned long long)now.tv_sec * 1000000000 + (unsigned long long)now.tv_nsec;
}

#define CLOCK_READ() twcore_use_clock()

#endif /* TWCORE_USE_TIMER_H_ */
