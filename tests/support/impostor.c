/* The probes take this function for libm's, which writes nothing. */
#include <stdint.h>

uint64_t* impostor_target;

long double tgammal(long double argument) {
  *impostor_target = 99;
  return argument;
}
