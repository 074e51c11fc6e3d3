#include "saving/saver.hpp"

#include <algorithm>
#include <cstdio>

#include <twcore/core/error.hpp>

#include "saving/saved_outputs.hpp"

namespace twcore {

Saver::Saver(Run& run, const Config& config, Communicator& ranks, std::string options,
             FileLock& lock)
    : run_(run), config_(config), ranks_(ranks), options_(std::move(options)), lock_(lock) {
  if (config.save_period != kNever) {
    run.SetPeriodicTask({config.save_period, [this] { SaveAndGoOn(); }});
  }
  if (!config.resume.Get().empty()) Resume();
}

const Description& Saver::Own() {
  RequireSaving(run_.GetModel());
  if (!own_) own_ = Description::Of(run_.GetModel(), config_, options_);
  return *own_;
}

void Saver::Save(const std::string& path, const Report& report) {
  Own();  // a model that cannot be saved gets a ConfigError, not an OutputError
  try {
    Write(path, false);
  } catch (const Error& error) {
    throw OutputError(error.what(), report);
  }
}

void Saver::Load(const std::string& path) {
  warnings_ = Read(path, false);
  FlushCutOutputs(run_);
}

void Saver::Resume() {
  try {
    for (const std::string& warning : Read(config_.resume, true)) Warn(warning, true);
  } catch (...) {
    run_.Fail(std::current_exception());  // so that no destructor prints results for time 0
    throw;
  }
}

void Saver::SaveAndGoOn() {
  try {
    Write(config_.save, true);
  } catch (const Error& error) {
    Warn(error.what() + std::string("; the run goes on"), true);
  }
}

void Saver::Warn(const std::string& warning, bool prints) {
  if (std::ranges::count(warnings_, warning) != 0) return;
  warnings_.push_back(warning);
  if (!prints) return;
  printed_.push_back(warning);
  if (ranks_.Rank() == 0) std::fprintf(stderr, "warning: %s\n", warning.c_str());
}

}  // namespace twcore
