// The part of the C API for a host, which holds a simulation and steers it between runs.
#include <twcore/twcore.h>

#include <optional>
#include <string>

#include <twcore/core/error.hpp>
#include <twcore/core/program.hpp>

#include "api/c_model.hpp"
#include "lp/errors.hpp"
#include "settings/command_line.hpp"
#include "settings/settings.hpp"

namespace {

twcore::CModel ModelOf(const twcore_model& model) {
  return {model.process_event, model.on_gvt,
          model.on_snapshot,   model.save_state,
          model.load_state,    model.name != nullptr ? model.name : program_invocation_short_name};
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming): the C API's names
struct twcore_simulation {
  twcore_simulation(const twcore_model& given, const twcore::Config& config)
      : model(ModelOf(given)), runtime(config, model.Describe(), {.joins = true}) {}

  twcore::CModel model;
  twcore::detail::Runtime runtime;
};

struct twcore_bookmark {
  twcore::Bookmark bookmark;
};
// NOLINTEND(readability-identifier-naming)

namespace {

thread_local std::string last_error;

// No exception may reach the caller's C frames.
template <class Call>
bool Succeeds(const Call& call) {
  try {
    call();
    return true;
  } catch (const std::exception& error) {
    last_error = error.what();
  } catch (...) {
    last_error = twcore::DescribeException();
  }
  return false;
}

template <class Pointer>
Pointer Given(Pointer pointer, const char* what) {
  if (pointer == nullptr) throw twcore::ConfigError(std::string("the ") + what + " is NULL");
  return pointer;
}

template <class Simulation>
auto& RuntimeOf(Simulation* simulation) {
  return Given(simulation, "simulation")->runtime;
}

}  // namespace

const char* twcore_error() { return last_error.c_str(); }

twcore_simulation* twcore_create(const twcore_model* model, int argc, const char* const* argv) {
  twcore_simulation* simulation = nullptr;
  Succeeds([&] {
    Given(Given(model, "model")->process_event, "model's process_event");
    twcore::Config config;
    const twcore::CommandLine flags{argc > 0 ? argv[0] : "", "", SettingsOf(config), {}};
    if (argc > 0 && !flags.Parse(argc, argv)) throw twcore::ConfigError("");
    simulation = new twcore_simulation(*model, config);
  });
  return simulation;
}

void twcore_destroy(twcore_simulation* simulation) { delete simulation; }

bool twcore_run(twcore_simulation* simulation, twcore_time end, twcore_result* result) {
  return Succeeds([&] {
    const twcore::Report report = RuntimeOf(simulation).Run(end);
    if (result != nullptr) {
      *result = {ToString(report.reason), report.time, report.committed_events};
    }
  });
}

const void* twcore_state(const twcore_simulation* simulation, twcore_lp lp) {
  const void* state = nullptr;
  Succeeds([&] { state = RuntimeOf(simulation).State(lp); });
  return state;
}

bool twcore_inject(twcore_simulation* simulation, twcore_lp lp, twcore_time when, unsigned type,
                   const void* payload, unsigned size) {
  return Succeeds([&] {
    RuntimeOf(simulation).Inject(lp, when, [&](twcore::Context&, void*) {
      ScheduleNewEvent(lp, when, type, payload, size);
    });
  });
}

bool twcore_edit(twcore_simulation* simulation, twcore_lp lp,
                 void (*change)(twcore_lp, void*, void*), void* argument) {
  return Succeeds([&] {
    Given(change, "function");
    RuntimeOf(simulation).Edit(lp, [&](twcore::Context&, void* state) {
      change(lp, state, argument);
    });
  });
}

twcore_bookmark* twcore_mark(twcore_simulation* simulation) {
  twcore_bookmark* bookmark = nullptr;
  Succeeds([&] { bookmark = new twcore_bookmark{RuntimeOf(simulation).Mark()}; });
  return bookmark;
}

bool twcore_rewind(twcore_simulation* simulation, const twcore_bookmark* bookmark,
                   const uint64_t* seed) {
  return Succeeds([&] {
    RuntimeOf(simulation)
        .Rewind(Given(bookmark, "bookmark")->bookmark,
                seed != nullptr ? std::optional(*seed) : std::nullopt);
  });
}

void twcore_free_bookmark(twcore_bookmark* bookmark) { delete bookmark; }

bool twcore_save(twcore_simulation* simulation, const char* path) {
  return Succeeds([&] { RuntimeOf(simulation).Save(Given(path, "path")); });
}

bool twcore_load(twcore_simulation* simulation, const char* path) {
  return Succeeds([&] {
    const std::vector<std::string> warnings = RuntimeOf(simulation).Load(Given(path, "path"));
    last_error.clear();
    for (const std::string& warning : warnings) last_error += warning + '\n';
  });
}

int twcore_main_of(const twcore_model* model, int argc, char** argv) {
  twcore::CModel own = ModelOf(*model);
  return twcore::Program().Run(argc, argv, own.Describe());
}
