/// @file
/// The C API of twcore.
///
/// A model defines ProcessEvent(), and may define OnGVT() and OnSnapshot(). twcore supplies `main`.
/// Events may run speculatively and be rolled back; one *commits* once no rollback can reach it. A
/// misuse *fails the event*: the call returns, and the run ends with an error if that event
/// commits.
///
/// The calls that schedule, print, stop, fail, draw random numbers or ask about LPs are for use
/// inside ProcessEvent(). Elsewhere they do nothing and return 0.
#ifndef TWCORE_TWCORE_H_
#define TWCORE_TWCORE_H_

/* NOLINTBEGIN(modernize-*,readability-identifier-naming): this is C */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/// The number of a logical process (LP), from 0.
typedef uint64_t twcore_lp;

/// Simulated time, in whatever unit the model chooses. It starts at 0.
typedef double twcore_time;

/// The event types that twcore sends. Neither is ever undone. A model's own types are below both.
enum {
  /// Each LP's first event, at time 0, where it allocates its state and calls SetState().
  TWCORE_INIT = 65534,

  /// Each LP's last event, with its committed state and in the order of the LPs. Print here with
  /// `printf`: what it schedules or gives to twcore_printf() is dropped.
  TWCORE_FINI = 65535
};

/// The model defines this: it handles one event for LP `me` at the simulated time `now`. `payload`
/// is a read-only copy of the `size` bytes that were sent, valid during the call. `state` is what
/// the LP gave to SetState(), or NULL before that.
///
/// It runs on several threads at once, and must change only its own LP. What it does to memory from
/// `malloc` rolls back, and so do `malloc` and `free` themselves. docs/rules.md has all the rules.
void ProcessEvent(twcore_lp me, twcore_time now, unsigned type, const void* payload, unsigned size,
                  void* state);

/// The model may define this: it sees LP `me`'s committed state at each snapshot, and must not
/// change it. The run stops when it returns true for every LP in one snapshot.
bool OnGVT(twcore_lp me, const void* state);

/// The size of a snapshot's totals.
enum {
  TWCORE_SUMS = 16  ///< How many sums twcore_add() keeps.
};

/// The model may define this: it is called once for each snapshot, with its simulated time and the
/// sums over all LPs of what their OnGVT() gave to twcore_add(). True stops the run.
bool OnSnapshot(twcore_time now, const double sums[TWCORE_SUMS]);

/// Inside OnGVT(): adds `value` to the element `sum` of what OnSnapshot() receives. A `sum` of
/// TWCORE_SUMS or more ends the run with an error.
void twcore_add(unsigned sum, double value);

/// Inside OnGVT(): the simulated time of the snapshot.
twcore_time twcore_snapshot_time(void);

/// Inside OnSnapshot(): puts a value in this snapshot's row of the time series (`--series`). The
/// first row fixes the columns, and a new one later ends the run with an error.
void twcore_record(const char* column, double value);

/// Sends LP `to` an event for the absolute time `when`, with a copy of the `size` bytes at
/// `payload`. An event for time infinity is dropped.
///
/// The calling event fails if `when` is in the past or NaN, there is no LP `to`, `type` is one of
/// twcore's, `size` is above 1 GiB, or `payload` is NULL while `size` is not 0.
void ScheduleNewEvent(twcore_lp to, twcore_time when, unsigned type, const void* payload,
                      unsigned size);

/// ScheduleNewEvent(), with a priority other than 0 to break ties: among events with the same time
/// and zero-delay depth, the lower value runs first.
void twcore_schedule_with_priority(twcore_lp to, twcore_time when, unsigned type,
                                   const void* payload, unsigned size, int32_t priority);

/// Sends this LP an event as ScheduleNewEvent() does, and returns a number for twcore_cancel().
/// That is never 0 unless the call fails.
uint64_t twcore_schedule_timer(twcore_time when, unsigned type, const void* payload, unsigned size);

/// Takes back a timer's event. It does nothing if the timer has fired, has been cancelled, or is 0.
/// Another LP's timer fails the calling event.
void twcore_cancel(uint64_t timer);

/// Sets the pointer that this LP's later calls receive as `state`. Get it from `malloc` inside
/// ProcessEvent(), or what it points to will not roll back.
void SetState(void* state);

/// The LP that is running.
twcore_lp twcore_me(void);

/// How many LPs the simulation has, on all ranks.
twcore_lp twcore_lp_count(void);

/// Prints as `printf` does, but once, only if the calling event commits, and in the order of the
/// events. The text goes to stdout or to the file of `--output`.
void twcore_printf(const char* format, ...) __attribute__((format(printf, 1, 2)));

/// Ends the run once every event at the present time is done, if the calling event commits.
void twcore_request_stop(void);

/// Fails the calling event, with `cause` as the message. It returns, so the handler should too.
void twcore_fail(const char* cause);

/// The next 64 bits of this LP's random stream. The stream rolls back with the LP, and all of
/// twcore's random calls draw from it.
uint64_t twcore_random_bits(void);

/// A whole number in [0, `bound`), each as likely. A `bound` of 0 fails the event.
uint64_t twcore_below(uint64_t bound);

/// Uniform in (0, 1): never 0, never 1.
double twcore_uniform(void);

/// The gap between arrivals of a Poisson process. The event fails unless `mean` >= 0.
double twcore_exponential(double mean);

/// Gaussian, with this mean and standard deviation. The event fails unless `deviation` >= 0.
double twcore_normal(double mean, double deviation);

/// Gamma-distributed, with mean `shape * scale`. The event fails unless `shape` is finite and above
/// 0, and `scale` >= 0.
double twcore_gamma(double shape, double scale);

/// How many arrivals of a Poisson process fall in a span where `mean` are expected. The event fails
/// unless 0 <= `mean` < 2^63.
uint64_t twcore_poisson(double mean);

/// Ways to lay out all the LPs. The maps are filled row by row, and their rows are as long as the
/// side of the smallest square that holds every LP.
typedef enum {
  TWCORE_RING,    ///< One row whose ends meet: up to 2 neighbours.
  TWCORE_GRID,    ///< Square cells: 4 neighbours, fewer at the edges.
  TWCORE_TORUS,   ///< A grid whose rows and columns wrap round: up to 4 neighbours.
  TWCORE_HEXAGON  ///< Hexagonal cells: 6 neighbours, fewer at the edges.
} twcore_topology;

/// The size of the array for twcore_neighbours().
enum {
  TWCORE_MAX_NEIGHBOURS = 6  ///< No LP has more, in any topology.
};

/// Writes the distinct LPs next to `lp`, never `lp` itself, and returns how many there are. An
/// unknown LP or topology fails the event.
unsigned twcore_neighbours(twcore_topology topology, twcore_lp lp,
                           twcore_lp neighbours[TWCORE_MAX_NEIGHBOURS]);

/// One of this LP's neighbours, each as likely, or this LP itself if it has none. An unknown
/// topology fails the event.
twcore_lp twcore_random_neighbour(twcore_topology topology);

/// Makes `malloc` on this thread use the process heap, which does not roll back, until
/// twcore_heap_end(). It is for what outlives a rollback or is shared among LPs. Pairs may nest.
void twcore_heap_begin(void);

/// Ends the latest twcore_heap_begin(). With none open, it does nothing.
void twcore_heap_end(void);

/// Makes what shared libraries allocate on this thread the LP's memory, which rolls back, until
/// twcore_state_end(). Put the pair round each call that makes an object for the LP's state, such
/// as `gsl_rng_alloc`. Pairs may nest.
void twcore_state_begin(void);

/// Ends the latest twcore_state_begin(). With none open, it does nothing.
void twcore_state_end(void);

/// A whole program, for a model that has its own `main`: it reads the flags, runs the model and
/// prints the result. A model with no `main` gets one that passes ProcessEvent(), OnGVT() and
/// OnSnapshot(). The last two may be NULL.
///
/// @return The exit code: 0, 1 after an error, 2 after bad usage, 130 after Ctrl-C, and 143
/// after `SIGTERM`.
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
