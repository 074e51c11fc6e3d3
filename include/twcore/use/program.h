/// @file
/// How the `main` of a USE model hands it to the library. Not for use by models.
#ifndef TWCORE_USE_PROGRAM_H_
#define TWCORE_USE_PROGRAM_H_

/* NOLINTBEGIN(modernize-*,readability-*): this is C */
#include <argp.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/// The number that USE gives the event type INIT.
#define TWCORE_USE_INIT 9

/// The type of #pdes_config. It is filled in before the model's parser runs.
struct twcore_use_settings {
  unsigned ncores;       ///< Worker threads.
  unsigned nprocesses;   ///< How many LPs there are.
  int timeout;           ///< Seconds of `--wall-timeout`, rounded up; 0 is none.
  unsigned char serial;  ///< 1 if there is only one thread, and else 0.
};

/// The functions and globals that a USE model links with.
struct twcore_use_model {
  /// The model's `ProcessEvent`. Models take `me` as 32 bits, which the 64-bit ABIs pass in the
  /// same register.
  void (*process_event)(uint64_t me, double now, unsigned type, const void* payload, unsigned size,
                        void* state);

  /// The model's `OnGVT`, or NULL. Models return `bool` or `int`, and only the low byte is set by
  /// both.
  unsigned char (*on_gvt)(unsigned me, const void* state);
  const struct argp_option* options;     ///< The model's `model_options`, or NULL.
  argp_parser_t parser;                  ///< The model's `model_parse_opt`, or NULL.
  struct twcore_use_settings* settings;  ///< Where to write the settings for the model to read.
};

/// Reads twcore's, USE's and the model's flags, runs the model and prints the result.
/// @return The exit code: 0, 1 after an error, 2 after bad usage, 130 after Ctrl-C, and 143
/// after `SIGTERM`.
int twcore_use_main(int argc, char** argv, const struct twcore_use_model* model);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*,readability-*) */

#endif /* TWCORE_USE_PROGRAM_H_ */
