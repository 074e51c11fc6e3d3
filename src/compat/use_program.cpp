// Runs a USE model as a twcore program that also takes USE's flags.
#include <twcore/use/program.h>

#include <cmath>
#include <map>
#include <optional>

#include <twcore/twcore.hpp>

#include "compat/use_options.hpp"
#include "platform/signals/alarm.hpp"
#include "platform/signals/signal_access.hpp"
#include "settings/command_line.hpp"
#include "settings/settings.hpp"

namespace twcore {
namespace {

void AddUseAliases(std::vector<Option>& settings) {
  std::map<std::string, std::vector<std::string>> aliases{
      {"threads", {"-c", "--ncores"}},
      {"lps", {"-p", "--nprocesses"}},
      {"checkpoint-interval", {"--ckpt-period"}}};
  for (Option& setting : settings) setting.aliases = aliases[setting.name];
}

// Asks a run to stop after some wall-clock seconds, unless it is destroyed first.
class WallTimeout {
 public:
  WallTimeout(double seconds, detail::Runtime& runtime) : alarm_(CLOCK_MONOTONIC, Stop, &runtime) {
    alarm_.RingIn(seconds);
  }

 private:
  static void Stop(void* runtime, std::uintptr_t /*interrupted_ip*/) {
    static_cast<detail::Runtime*>(runtime)->RequestStop();
  }

  SignalAccess access_{true};  // the process may have been started with the alarm's signal blocked
  Alarm alarm_;
};

}  // namespace

// Adapts a USE model's callbacks and options to a Program.
class UseProgram {
 public:
  explicit UseProgram(const twcore_use_model& model)
      : model_(model), options_(model.options, model.parser) {
    CommandLine& flags = program_.Flags();
    AddUseAliases(flags.settings);
    flags.settings.push_back(
        BindOption(timeout_, {.name = "wall-timeout",
                              .help = "Stop after this much wall-clock time; 0 is never",
                              .range = {0, 1e9},
                              .unit = Unit::kSeconds,
                              .aliases = {"-w"}}));
    flags.model_options = options_.Options();
  }

  int Run(int argc, char** argv) {
    return program_.Execute(argc, argv, [this](const Config& given, const detail::Launch& launch) {
      const Config config = Complete(given);
      *model_.settings = {static_cast<unsigned>(config.threads), static_cast<unsigned>(config.lps),
                          static_cast<int>(std::ceil(timeout_)), config.threads == 1};
      options_.Deliver(program_.Flags().name);
      detail::Runtime runtime(given, Describe(), launch);
      finished_.resize(config.lps);
      std::optional<WallTimeout> timeout;
      if (timeout_ != 0) timeout.emplace(timeout_, runtime);
      program_.Drive(runtime, Program::PrintResult);
    });
  }

 private:
  detail::Model Describe() {
    detail::Model model;
    model.self = this;
    model.c_handler = model_.process_event;
    model.construct = [](void* self, Context& sim, void*&) {
      static_cast<UseProgram*>(self)->model_.process_event(sim.Me(), 0, TWCORE_USE_INIT, nullptr, 0,
                                                           nullptr);
    };
    if (model_.on_gvt != nullptr) {
      model.on_gvt = [](void* self, const Snapshot& snapshot, const void* state) {
        return static_cast<UseProgram*>(self)->HasFinished(snapshot.Me(), state);
      };
    }
    return model;
  }

  // As in USE, an LP that has once agreed to stop cannot take it back.
  bool HasFinished(LpId lp, const void* state) {
    if (model_.on_gvt(static_cast<unsigned>(lp), state) != 0) finished_[lp] = 1;
    return finished_[lp] != 0;
  }

  const twcore_use_model& model_;
  ArgpOptions options_;
  Program program_;
  double timeout_ = 0;
  std::vector<char> finished_;
};

}  // namespace twcore

int twcore_use_main(int argc, char** argv, const twcore_use_model* model) {
  return twcore::UseProgram(*model).Run(argc, argv);
}
