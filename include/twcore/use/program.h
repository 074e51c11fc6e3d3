/* How the main of a USE model hands it to the library. Not for use by models. */
#ifndef TWCORE_USE_PROGRAM_H_
#define TWCORE_USE_PROGRAM_H_

/* NOLINTBEGIN(modernize-*,readability-*): this is C */
#include <argp.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TWCORE_USE_INIT 9

/* Filled in before the model's parser runs. */
struct twcore_use_settings {
  unsigned ncores;
  unsigned nprocesses;
  int timeout;
  unsigned char serial;
};

struct twcore_use_model {
  /* Models take `me` as 32 bits, which the 64-bit ABIs pass in the same register. */
  void (*process_event)(uint64_t me, double now, unsigned type, const void* payload, unsigned size,
                        void* state);
  /* Models return bool or int, and only the low byte is set by both. It may be NULL. */
  unsigned char (*on_gvt)(unsigned me, const void* state);
  const struct argp_option* options; /* these two may be NULL */
  argp_parser_t parser;
  struct twcore_use_settings* settings;
};

int twcore_use_main(int argc, char** argv, const struct twcore_use_model* model);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*,readability-*) */

#endif /* TWCORE_USE_PROGRAM_H_ */
