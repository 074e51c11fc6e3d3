/* The C API of twcore. docs/api.md describes it. */
#ifndef TWCORE_TWCORE_H_
#define TWCORE_TWCORE_H_

/* NOLINTBEGIN(modernize-*,readability-identifier-naming): this is C */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef uint64_t twcore_lp;
typedef double twcore_time;

/* Each LP gets TWCORE_INIT first, at time 0, and TWCORE_FINI last, with its committed state and in
 * the order of the LPs. Neither is ever undone. A model's own event types are below both. */
enum { TWCORE_INIT = 65534, TWCORE_FINI = 65535 };

/* The model defines these. OnGVT is optional. malloc and free in ProcessEvent roll back. */
void ProcessEvent(twcore_lp me, twcore_time now, unsigned type, const void* payload, unsigned size,
                  void* state);
bool OnGVT(twcore_lp me, const void* state);

/* Optional: called once for each snapshot, with the sums over all LPs of what their OnGVT gave to
 * twcore_add. True stops the run. */
enum { TWCORE_SUMS = 16 };
bool OnSnapshot(twcore_time now, const double sums[TWCORE_SUMS]);

/* For use inside OnGVT. `sum` is below TWCORE_SUMS. */
void twcore_add(unsigned sum, double value);
twcore_time twcore_snapshot_time(void);

/* For use inside OnSnapshot: puts a value in this snapshot's row of the time series. */
void twcore_record(const char* column, double value);

/* These are for use inside ProcessEvent. Elsewhere they do nothing and return 0. */
void ScheduleNewEvent(twcore_lp to, twcore_time when, unsigned type, const void* payload,
                      unsigned size);
void twcore_schedule_with_priority(twcore_lp to, twcore_time when, unsigned type,
                                   const void* payload, unsigned size, int32_t priority);
/* Sends an event to this LP, and returns a number, never 0, by which it can be cancelled. */
uint64_t twcore_schedule_timer(twcore_time when, unsigned type, const void* payload, unsigned size);
void twcore_cancel(uint64_t timer);
void SetState(void* state);
twcore_lp twcore_me(void);
twcore_lp twcore_lp_count(void);

/* These take effect only if the calling event commits. */
void twcore_printf(const char* format, ...) __attribute__((format(printf, 1, 2)));
void twcore_request_stop(void);
void twcore_fail(const char* cause);

/* The LP's random stream. */
uint64_t twcore_random_bits(void);
uint64_t twcore_below(uint64_t bound);
double twcore_uniform(void); /* in (0, 1) */
double twcore_exponential(double mean);
double twcore_normal(double mean, double deviation);
double twcore_gamma(double shape, double scale);
uint64_t twcore_poisson(double mean);

typedef enum { TWCORE_RING, TWCORE_GRID, TWCORE_TORUS, TWCORE_HEXAGON } twcore_topology;
enum { TWCORE_MAX_NEIGHBOURS = 6 };

/* Writes the neighbours of `lp` and returns how many there are. */
unsigned twcore_neighbours(twcore_topology topology, twcore_lp lp,
                           twcore_lp neighbours[TWCORE_MAX_NEIGHBOURS]);
twcore_lp twcore_random_neighbour(twcore_topology topology);

/* Between these two, malloc uses the process heap, which does not roll back. */
void twcore_heap_begin(void);
void twcore_heap_end(void);

/* A whole program, for a model that has its own main. One with no main gets one that passes the
 * three functions above. The last two may be NULL. Returns the exit code. */
int twcore_main(int argc, char** argv,
                void (*process_event)(twcore_lp, twcore_time, unsigned, const void*, unsigned,
                                      void*),
                bool (*on_gvt)(twcore_lp, const void*),
                bool (*on_snapshot)(twcore_time, const double*));

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*,readability-identifier-naming) */

#endif /* TWCORE_TWCORE_H_ */
