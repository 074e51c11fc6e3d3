/* staged STAGE: a ROOT-Sim model that never ends by itself. At STAGE, which is "init", "run" or
 * "fini", it says "waiting" and goes on only when its standard input is closed. */
#include <ROOT-Sim.h>
#include <stdio.h>
#include <string.h>

static const char* stage;

static void Reach(const char* name) {
  if (strcmp(stage, name) != 0) return;
  puts("waiting");
  fflush(stdout);
  while (getchar() != EOF) {
  }
}

static void Handle(lp_id_t me, simtime_t now, unsigned type, const void* payload, unsigned size,
                   void* state) {
  (void)payload, (void)size, (void)state;
  if (type == LP_FINI) {
    Reach("fini");
    puts("finished");
    return;
  }
  if (now < 2) Reach(type == LP_INIT ? "init" : "run");
  if (strcmp(stage, "fini") == 0 && now > 2) RootsimStop();
  ScheduleNewEvent(me, now + 1, 0, NULL, 0);
}

static bool Never(lp_id_t me, const void* state) {
  (void)me, (void)state;
  return false;
}

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  stage = argv[1];
  const struct simulation_configuration configuration = {.lps = 1,
                                                         .serial = true,
                                                         .stats_file = "stats.json",
                                                         .dispatcher = Handle,
                                                         .committed = Never};
  return RootsimInit(&configuration) == 0 ? RootsimRun() : 1;
}
