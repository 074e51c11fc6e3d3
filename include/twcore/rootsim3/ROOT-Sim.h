/// @file
/// The names that a ROOT-Sim 3 model expects, on twcore. docs/api.md lists what differs.
#ifndef TWCORE_ROOTSIM3_ROOT_SIM_H_
#define TWCORE_ROOTSIM3_ROOT_SIM_H_

/* NOLINTBEGIN(modernize-*,readability-*): this is C, and the names are ROOT-Sim's */

/* Models rely on getting these with it. */
#include <float.h>
#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef __cplusplus
extern "C" {
#endif

/// The number of a logical process (LP), from 0.
typedef uint64_t lp_id_t;

/// Simulated time, in whatever unit the model chooses. It starts at 0.
typedef double simtime_t;

/// The latest finite simulated time.
#define SIMTIME_MAX DBL_MAX

/// The event types that the runtime sends. A model may not schedule them.
enum rootsim_event {
  LP_INIT = 65534,  ///< Each LP's first event, at time 0, where it calls SetState().
  LP_FINI = 65535   ///< Each LP's last event, with its committed state; several LPs at a time.
};

/// How much RootsimRun() logs. Errors are logged at every level.
enum log_level {
  LOG_TRACE,  ///< The same as LOG_INFO.
  LOG_DEBUG,  ///< The same as LOG_INFO.
  LOG_INFO,   ///< A summary of the run, warnings and errors.
  LOG_WARN,   ///< Warnings and errors.
  LOG_ERROR,  ///< Errors only.
  LOG_FATAL,  ///< The same as LOG_ERROR.
  LOG_SILENT  ///< The same as LOG_ERROR.
};

/// Handles one event for LP `me` at the simulated time `now`. `payload` is a read-only copy of the
/// `size` bytes that were sent, and `state` is what the LP gave to SetState().
typedef void (*ProcessEvent_t)(lp_id_t me, simtime_t now, unsigned type, const void* payload,
                               unsigned size, void* state);

/// Says whether LP `me` agrees to end the run, given its committed state at a snapshot.
typedef bool (*CanEnd_t)(lp_id_t me, const void* state);

/// What RootsimInit() takes. twcore's other settings come from the environment: see twcore::Config.
struct simulation_configuration {
  lp_id_t lps;                 ///< How many LPs there are: from 1 to 2^30.
  unsigned n_threads;          ///< Worker threads; 0 is one for each CPU allowed.
  simtime_t termination_time;  ///< No event at or after this simulated time runs; 0 is none.
  unsigned gvt_period;         ///< Ignored: GVT is computed all the time.
  enum log_level log_level;    ///< How much goes to `logfile`.
  FILE* logfile;               ///< Where messages go; NULL is stderr.
  const char* stats_file;      ///< A file for twcore's JSON statistics; NULL is none.
  unsigned ckpt_interval;      ///< Events between an LP's checkpoints; 0 lets twcore choose.
  bool core_binding;           ///< Ignored: workers are bound when they need every CPU.
  bool serial;                 ///< Runs each event once, in order, on one thread.
  ProcessEvent_t dispatcher;   ///< The model's event handler. It is required.

  /// Required. The run ends once it has returned true for every LP: an LP that has agreed is not
  /// asked again.
  CanEnd_t committed;
};

/// Checks `configuration`, and keeps a copy for RootsimRun(). A process has one at a time.
/// @return 0, or -1 after writing the cause to the log.
int RootsimInit(const struct simulation_configuration* configuration);

/// Runs the model that RootsimInit() was given, from LP_INIT to LP_FINI. Ctrl-C and `SIGTERM` act
/// as RootsimStop(), unless the program handles or ignores them itself.
/// @return 0, 130 after Ctrl-C, 143 after `SIGTERM`, or -1 after writing the cause to the log.
int RootsimRun(void);

/// Ends the run at a committed time. From a handler it counts only if the event commits. Any other
/// thread may call it too.
void RootsimStop(void);

/// Sends LP `to` an event for the absolute time `when`, with a copy of the `size` bytes at
/// `payload`. A misuse, as twcore.h lists them, makes RootsimRun() fail if the event commits.
void ScheduleNewEvent(lp_id_t to, simtime_t when, unsigned type, const void* payload,
                      unsigned size);

/// Sets the pointer that this LP's later calls receive as `state`.
void SetState(void* state);

/// `malloc`. In a handler the memory belongs to the LP and rolls back, as with plain `malloc`.
void* rs_malloc(size_t size);

/// rs_malloc() for `count` elements of `size` bytes, filled with zeros.
void* rs_calloc(size_t count, size_t size);

/// `realloc` for a block from rs_malloc(). A rollback undoes it.
void* rs_realloc(void* block, size_t size);

/// `free` for a block from rs_malloc(). A rollback undoes it. Freeing a block twice, or another
/// LP's, ends the run with an error if the event commits.
void rs_free(void* block);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*,readability-*) */

#endif /* TWCORE_ROOTSIM3_ROOT_SIM_H_ */
