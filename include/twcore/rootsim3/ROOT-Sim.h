/* The names that a ROOT-Sim 3 model expects, on twcore. docs/api.md lists what differs. */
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

typedef uint64_t lp_id_t;
typedef double simtime_t;
#define SIMTIME_MAX DBL_MAX

enum rootsim_event { LP_INIT = 65534, LP_FINI = 65535 };
enum log_level { LOG_TRACE, LOG_DEBUG, LOG_INFO, LOG_WARN, LOG_ERROR, LOG_FATAL, LOG_SILENT };

typedef void (*ProcessEvent_t)(lp_id_t me, simtime_t now, unsigned type, const void* payload,
                               unsigned size, void* state);
typedef bool (*CanEnd_t)(lp_id_t me, const void* state);

struct simulation_configuration {
  lp_id_t lps;
  unsigned n_threads;         /* 0: every CPU allowed */
  simtime_t termination_time; /* 0: none */
  unsigned gvt_period;        /* unused: GVT is computed all the time */
  enum log_level log_level;   /* up to LOG_INFO, a summary follows the run */
  FILE* logfile;              /* NULL: stderr */
  const char* stats_file;     /* twcore's JSON; NULL: none */
  unsigned ckpt_interval;     /* 0: adaptive */
  bool core_binding;          /* unused: workers are bound when they need every CPU */
  bool serial;
  ProcessEvent_t dispatcher;
  CanEnd_t committed; /* once true for an LP, it counts as true from then on */
};

/* Both return 0, or -1 after writing the cause to the log. */
int RootsimInit(const struct simulation_configuration* configuration);
int RootsimRun(void);

/* From a handler it counts only if the event commits. Any other thread may call it too. */
void RootsimStop(void);

void ScheduleNewEvent(lp_id_t to, simtime_t when, unsigned type, const void* payload,
                      unsigned size);
void SetState(void* state);

void* rs_malloc(size_t size);
void* rs_calloc(size_t count, size_t size);
void* rs_realloc(void* block, size_t size);
void rs_free(void* block);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*,readability-*) */

#endif /* TWCORE_ROOTSIM3_ROOT_SIM_H_ */
