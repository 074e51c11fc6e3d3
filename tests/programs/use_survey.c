/* Prints what the library of USE's interface returns. It has no options and no OnGVT. */
#include <ROOT-Sim.h>

enum { DRAWS = 20000 };

#define SURVEY(call)                                                        \
  do {                                                                      \
    printf("%u;%s;", me, #call);                                            \
    for (int draw = 0; draw < DRAWS; ++draw) printf(" %g", (double)(call)); \
    printf("\n");                                                           \
  } while (0)

static void draw_numbers(unsigned me) {
  SURVEY(Random());
  SURVEY(RandomRange(-2, 3));
  SURVEY(RandomRangeNonUniform(1, 0, 3));
  SURVEY(Expent(3));
  SURVEY(Normal());
  SURVEY(Gamma(7));
  SURVEY(Poisson());
  SURVEY(Zipf(2, 3));
}

static void find_receivers(unsigned me) {
  SURVEY(FindReceiver(TOPOLOGY_HEXAGON));
  SURVEY(FindReceiver(TOPOLOGY_SQUARE));
  SURVEY(FindReceiver(TOPOLOGY_MESH));
  SURVEY(FindReceiver(TOPOLOGY_STAR));
  SURVEY(FindReceiver(TOPOLOGY_RING));
  SURVEY(FindReceiver(TOPOLOGY_BIDRING));
  for (int topology = TOPOLOGY_HEXAGON; topology <= TOPOLOGY_SQUARE; ++topology) {
    printf("%u;%s;", me, topology == TOPOLOGY_HEXAGON ? "hexagon" : "square");
    for (unsigned direction = 0; direction < GetDirectionCount(topology); ++direction) {
      printf(" %u", GetNeighbourFromDirection(topology, (int)direction));
    }
    printf("\n");
  }
}

void ProcessEvent(unsigned me, simtime_t now, int type, void* payload, unsigned size, void* state) {
  (void)now, (void)type, (void)payload, (void)size, (void)state;
  if (me == 0) draw_numbers(me);
  if (me == 0 || me == 4) find_receivers(me);
}
