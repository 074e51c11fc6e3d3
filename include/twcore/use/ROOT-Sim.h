/* The names that a model written for USE expects, on twcore. docs/migrating.md lists what differs.
 * ProcessEvent and OnGVT are not declared, because each model gives them its own pointer types. */
#ifndef TWCORE_USE_ROOT_SIM_H_
#define TWCORE_USE_ROOT_SIM_H_

/* NOLINTBEGIN(modernize-*,readability-*): this is C, and the names are USE's */

/* Models rely on getting these with it. */
#include <argp.h>
#include <float.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <twcore/use/program.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef double simtime_t;
#define INFTY DBL_MAX
#define INIT TWCORE_USE_INIT
#define UNDEFINED_LP (~0U)

extern struct twcore_use_settings pdes_config;
#define n_prc_tot (pdes_config.nprocesses)

uint64_t twcore_me(void);
#define current_lp ((unsigned)twcore_me())

void ScheduleNewEvent(uint64_t to, simtime_t when, unsigned type, const void* payload,
                      unsigned size);
void SetState(void* state);

/* The write probes trust these functions by their linker names, which must therefore be ones that
 * no other model gives a function of its own. */
#define TWCORE_USE_NAME(name) __asm__("twcore_use_" #name)

/* These draw from the LP's own stream. A parameter outside its domain fails the event. */
double Random(void) TWCORE_USE_NAME(Random);                     /* in (0, 1) */
int RandomRange(int low, int high) TWCORE_USE_NAME(RandomRange); /* both ends included */
int RandomRangeNonUniform(int mask, int low, int high) TWCORE_USE_NAME(RandomRangeNonUniform);
double Expent(double mean) TWCORE_USE_NAME(Expent);
double Normal(void) TWCORE_USE_NAME(Normal);            /* of mean 0 and deviation 1 */
double Gamma(int order) TWCORE_USE_NAME(Gamma);         /* of scale 1 */
double Poisson(void) TWCORE_USE_NAME(Poisson);          /* a gap of mean 1, not a count */
int Zipf(double skew, int limit) TWCORE_USE_NAME(Zipf); /* 1 to limit; skew > 1 */

/* The first two need a square number of LPs. */
#define TOPOLOGY_HEXAGON 1000
#define TOPOLOGY_SQUARE 1001
#define TOPOLOGY_MESH 1002
#define TOPOLOGY_STAR 1003
#define TOPOLOGY_RING 1004
#define TOPOLOGY_BIDRING 1005

unsigned FindReceiver(int topology) TWCORE_USE_NAME(FindReceiver);
unsigned GetDirectionCount(int topology) TWCORE_USE_NAME(GetDirectionCount);

/* For hexagons and squares. Directions go anticlockwise, from north-west and from north. One that
 * leaves the map gives way to the next. */
unsigned GetNeighbourFromDirection(int topology, int direction)
    TWCORE_USE_NAME(GetNeighbourFromDirection);

/* Always 0: a result must not depend on where an LP runs. */
unsigned GetNumaNode(unsigned lp) TWCORE_USE_NAME(GetNumaNode);

#define parseInt(text) ((int)strtol((text), NULL, 10))
#define parseDouble(text) strtod((text), NULL)
#define parseFloat(text) strtof((text), NULL)
#define parseBoolean(text) (strcmp((text), "true") == 0)

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*,readability-*) */

#endif /* TWCORE_USE_ROOT_SIM_H_ */
