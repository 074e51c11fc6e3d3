/* A model in USE's style. Depots pass parcels round, and keep a list of those they have seen. */
#include <ROOT-Sim.h>
#include <clock_constant.h>
#include <errno.h>
#include <hpdcs_utils.h>
#include <lookahead.h>
#include <timer.h>

enum { PARCEL = INIT + 1 };

struct Receipt {
  struct Receipt* older;
  unsigned weight;
};

struct Depot {
  struct Receipt* newest;
  unsigned seen;
  unsigned long digest;
};

static unsigned quota = 200;
static int topology = TOPOLOGY_HEXAGON;
static const char* greeting = "none";
static unsigned lps_when_parsed;

struct argp_option model_options[] = {
    {0, 0, 0, 0, "Depots:", 1},
    {"parcel_quota", 'q', "COUNT", 0, "Parcels that each depot must see", 0},
    {"quota", 0, 0, OPTION_ALIAS, 0, 0},
    {"star", 300, 0, 0, "Send everything through depot 0", 0},
    {"greet", 301, "WORD", OPTION_ARG_OPTIONAL, "Start with a greeting", 0},
    {"window", 302, "SIDE", 0, "A name that twcore uses too", 0},
    {0}};

error_t model_parse_opt(int key, char* value, struct argp_state* state) {
  /* NOLINTNEXTLINE(concurrency-mt-unsafe): no worker has started */
  if (key == 'q' && parseInt(value) < 1) argp_error(state, "the quota must be positive");
  if (key == 'q') quota = (unsigned)parseInt(value);
  if (key == 300) topology = TOPOLOGY_STAR;
  if (key == 301) greeting = value == NULL ? "hello" : value;
  if (key == 302 && strcmp(value, "front") != 0) return EINVAL;
  if (key == ARGP_KEY_END) lps_when_parsed = n_prc_tot;
  return 0;
}

static void record(struct Depot* depot, unsigned weight) {
  struct Receipt* receipt = malloc(sizeof *receipt);
  *receipt = (struct Receipt){depot->newest, weight};
  depot->newest = receipt;
  if (receipt->older != NULL && Random() < 0.4) {
    struct Receipt* lost = receipt->older;
    receipt->older = lost->older;
    free(lost);
  }
  for (; receipt != NULL; receipt = receipt->older) {
    depot->digest = depot->digest * 31 + receipt->weight + current_lp;
  }
  depot->seen++;
}

void ProcessEvent(unsigned me, simtime_t now, int type, unsigned* weight, unsigned size,
                  struct Depot* depot) {
  if (type == INIT) {
    const unsigned long long opens = CLOCK_READ() + 10 * CLOCKS_PER_US;
    while (CLOCK_READ() < opens) continue;
    SetState(calloc(1, sizeof *depot));
    if (me == 0) {
      printf(GREEN("greeting %s") ", %u depots, quota %u\n", greeting, lps_when_parsed, quota);
    }
  } else if (type != PARCEL || size != sizeof *weight) {
    abort();
  } else if (depot->seen < quota) {
    record(depot, *weight);
  }
  unsigned next = (unsigned)(RandomRange(1, 9) + Zipf(2, 50));
  ScheduleNewEvent(FindReceiver(topology), now + Expent(1) + LOOKAHEAD, PARCEL, &next, sizeof next);
}

int OnGVT(unsigned me, struct Depot* depot) {
  if (depot->seen == quota) printf("depot %u: %lx\n", me, depot->digest);
  return depot->seen == quota;
}
