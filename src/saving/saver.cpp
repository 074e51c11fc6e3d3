#include "saving/saver.hpp"

#include <algorithm>
#include <cstdio>

#include <twcore/core/error.hpp>

#include "saving/load.hpp"
#include "saving/save.hpp"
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

void Saver::Write(const std::string& path, bool prints) {
  Saved saved = SaveRun(run_, ranks_, Own(), path);
  for (const std::string& warning : saved.warnings) Warn(warning, prints);
  if (path == config_.save.Get()) lock_ = std::move(saved.lock);
}

void Saver::Save(const std::string& path, const Report& report) {
  Own();  // its refusal is no OutputError
  try {
    Write(path, false);
  } catch (const Error& error) {
    throw OutputError(error.what(), report);
  }
}

void Saver::Load(const std::string& path) {
  warnings_ = LoadRun(run_, ranks_, Own(), config_.snapshot_every, path, true).warnings;
  FlushCutOutputs(run_);
}

void Saver::Resume() {
  try {
    const Loaded loaded =
        LoadRun(run_, ranks_, Own(), config_.snapshot_every, config_.resume, false);
    for (const std::string& warning : loaded.warnings) Warn(warning, true);
    if (loaded.has_same_options) run_.RepeatEnding();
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
