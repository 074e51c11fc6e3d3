/* Classic PHOLD with every figure of its shape on the command line. Like the reference workloads,
 * it builds on any engine that offers ROOT-Sim 3's interface. */
#include "workloads/workload.h"

struct State {
  uint64_t stream;
  uint64_t events;
  uint64_t digest;
};

static unsigned long events_per_lp;
static double busy_seconds;
static double lookahead;

static double WallSeconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void Work(void) {
  if (busy_seconds == 0) return;
  const double until = WallSeconds() + busy_seconds;
  while (WallSeconds() < until) {
  }
}

static void Pass(struct State* state, lp_id_t to, simtime_t now) {
  const simtime_t when = now + lookahead + next_exp(&state->stream, 1.0);
  send(to, when, 1, &state->digest, sizeof(state->digest));
}

static void Handle(lp_id_t me, simtime_t now, unsigned type, const void* payload, unsigned size,
                   void* root) {
  (void)size;
  struct State* state = root;
  if (type == LP_INIT) {
    state = rs_calloc(1, sizeof(*state));
    state->stream = scramble(me + 1);
    SetState(state);
    for (unsigned long event = 0; event < events_per_lp; ++event) Pass(state, me, now);
  } else if (type == LP_FINI) {
    report(me, state->events, state->digest);
  } else {
    ++state->events;
    state->digest = fold(state->digest, *(const uint64_t*)payload);
    Work();
    const bool is_remote = next_unit(&state->stream) < params.knob;
    Pass(state, is_remote ? next_below(&state->stream, params.lps) : me, now);
  }
}

int main(int argc, char** argv) {
  if (argc != 8) {
    fprintf(stderr, "usage: %s THREADS LPS END REMOTE_SHARE EVENTS_PER_LP BUSY_US LOOKAHEAD\n",
            argv[0]);
    return 2;
  }
  events_per_lp = strtoul(argv[5], NULL, 10);
  busy_seconds = 1e-6 * strtod(argv[6], NULL);
  lookahead = strtod(argv[7], NULL);
  return run_workload(5, argv, Handle, 0, 0, 0); /* which reads the first four */
}
