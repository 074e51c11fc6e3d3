/* Ticks of CLOCK_READ() in a microsecond. */
#define CLOCKS_PER_US 1000ULL
