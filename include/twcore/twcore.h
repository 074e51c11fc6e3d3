/// @file
/// The C API of twcore.
///
/// A model defines ProcessEvent(), and may define OnGVT(), OnSnapshot() and the two functions that
/// save it. twcore supplies `main`, or the host has its own and calls twcore_create().
///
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

/// What an LP's state is saved to and loaded from.
typedef struct twcore_archive twcore_archive;

/// The model may define this, so that its runs can be saved. It gives twcore_write() the values
/// that its handler changes in LP `me`'s state, and no pointer. Pending events are saved as their
/// bytes, so they must hold none either.
void twcore_save_state(twcore_lp me, const void* state, twcore_archive* archive);

/// The model defines this too. It puts those values back with twcore_read(), in the state that the
/// LP has by then. It may allocate, free, and call SetState() and twcore_fail().
void twcore_load_state(twcore_lp me, void* state, twcore_archive* archive);

/// The model may define this: the name by which it knows its saved runs. Without it, that is the
/// name of the program.
extern const char twcore_model_name[];

/// Inside twcore_save_state(): saves the `size` bytes at `data`.
void twcore_write(twcore_archive* archive, const void* data, size_t size);

/// Inside twcore_load_state(): loads `size` bytes. If not that many are left, it returns false and
/// the load fails; the function should then return.
bool twcore_read(twcore_archive* archive, void* data, size_t size);

/// Inside twcore_load_state(): how many bytes are left, for checking a count before allocating.
uint64_t twcore_bytes_left(const twcore_archive* archive);

/// A model's functions, for a host with its own `main`. All but the first may be NULL.
typedef struct {
  /// As ProcessEvent().
  void (*process_event)(twcore_lp, twcore_time, unsigned, const void*, unsigned, void*);
  bool (*on_gvt)(twcore_lp, const void*);                       ///< As OnGVT().
  bool (*on_snapshot)(twcore_time, const double*);              ///< As OnSnapshot().
  void (*save_state)(twcore_lp, const void*, twcore_archive*);  ///< As twcore_save_state().
  void (*load_state)(twcore_lp, void*, twcore_archive*);        ///< As twcore_load_state().
  const char* name;                                             ///< As twcore_model_name.
} twcore_model;

/// As twcore_main(), for a model that may be saved.
int twcore_main_of(const twcore_model* model, int argc, char** argv);

/// A simulation that a host steers between runs. The calls on it are those of twcore::Simulation.
/// One that fails returns false or NULL, and twcore_error() says why. Under `mpirun` it spreads
/// over the ranks, which must all make the same calls.
typedef struct twcore_simulation twcore_simulation;

/// Why this thread's last call on a simulation failed. After a twcore_load() that succeeded, it has
/// a line for each warning. The text is valid until the next such call.
const char* twcore_error(void);

/// Constructs the LPs, with the settings in `argv`, which are a program's name and flags. It
/// returns NULL with an empty error after a flag such as `--help`.
twcore_simulation* twcore_create(const twcore_model* model, int argc, const char* const* argv);

/// Sends each LP its TWCORE_FINI event, and frees the simulation. NULL is allowed.
void twcore_destroy(twcore_simulation* simulation);

/// How a run has ended.
typedef struct {
  const char* reason;  ///< "end_time", "on_gvt", "no_events" or "requested".
  twcore_time time;    ///< That the states belong to.
  uint64_t events;     ///< Committed since time 0.
} twcore_result;

/// Commits every event before `end`, unless the run stops sooner. `result` may be NULL.
bool twcore_run(twcore_simulation* simulation, twcore_time end, twcore_result* result);

/// What an LP of this rank gave to SetState(), to be read between runs.
const void* twcore_state(const twcore_simulation* simulation, twcore_lp lp);

/// Adds an event, as if `lp` had sent it to itself just now. A time in the past or an unknown LP is
/// refused, and changes nothing.
bool twcore_inject(twcore_simulation* simulation, twcore_lp lp, twcore_time when, unsigned type,
                   const void* payload, unsigned size);

/// Calls `change(lp, state, argument)` as the LP's own code: it may do all that ProcessEvent() may,
/// and what it allocates is the LP's memory.
bool twcore_edit(twcore_simulation* simulation, twcore_lp lp,
                 void (*change)(twcore_lp, void*, void*), void* argument);

/// A copy of a simulation, in memory.
typedef struct twcore_bookmark twcore_bookmark;

/// Makes one. It needs no help from the model.
twcore_bookmark* twcore_mark(twcore_simulation* simulation);

/// Takes the simulation back to a bookmark, also after a failed run. Unless `seed` is NULL, the LPs
/// get new random streams from it.
bool twcore_rewind(twcore_simulation* simulation, const twcore_bookmark* bookmark,
                   const uint64_t* seed);

/// Frees a bookmark, before or after its simulation. NULL is allowed.
void twcore_free_bookmark(twcore_bookmark* bookmark);

/// Writes the simulation to a file.
bool twcore_save(twcore_simulation* simulation, const char* path);

/// Makes the simulation what it was when the file was saved. A file that is refused changes
/// nothing.
bool twcore_load(twcore_simulation* simulation, const char* path);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*,readability-identifier-naming) */

#endif /* TWCORE_TWCORE_H_ */
