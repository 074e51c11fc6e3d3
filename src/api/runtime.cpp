#include <twcore/detail/runtime.hpp>

#include <fmt/format.h>

#include <filesystem>
#include <set>
#include <stdexcept>

#include "api/settings.hpp"
#include "api/stats_file.hpp"
#include "engine/run.hpp"

namespace twcore {

const char* Version() { return TWCORE_VERSION; }

const char* ToString(StopReason reason) {
  switch (reason) {
    case StopReason::kEndTime:
      return "end_time";
    case StopReason::kOnGvt:
      return "on_gvt";
    case StopReason::kNoEvents:
      return "no_events";
    case StopReason::kRequested:
      break;
  }
  return "requested";
}

namespace detail {
namespace {

Config Prepare(const Config& given) {
  Config config = Complete(given);
  std::set<std::filesystem::path> files;
  for (const std::string& path : {config.stats.Get(), config.series.Get(), config.output.Get()}) {
    if (path.empty()) continue;
    RequireWritable(path);
    if (!path.starts_with("/dev/") &&
        !files.insert(std::filesystem::weakly_canonical(std::filesystem::absolute(path))).second) {
      throw ConfigError(fmt::format("{} is given for two outputs", path));
    }
  }
  return config;
}

}  // namespace

struct Runtime::Parts {
  Parts(const Config& given, const Model& model) : config(Prepare(given)), run(config, model) {}

  Config config;
  twcore::Run run;
};

Runtime::Runtime(const Config& config, const Model& model)
    : parts_(std::make_unique<Parts>(config, model)) {}
Runtime::~Runtime() = default;
Runtime::Runtime(Runtime&&) noexcept = default;

Report Runtime::Run(Time end) {
  Report report = parts_->run.Until(end);
  if (!parts_->config.stats.Get().empty()) WriteStats(parts_->config, report);
  if (const auto failure = parts_->run.Host().FlushFiles()) throw OutputError(*failure, report);
  return report;
}

void Runtime::RequestStop() noexcept { parts_->run.Host().RequestStop(); }

void Runtime::RequestSnapshot() { parts_->run.Host().RequestSnapshot(); }

void Runtime::OnSnapshot(SnapshotCallback callback) {
  parts_->run.Host().observer.SetCallback(std::move(callback));
}

void Runtime::OnOutput(std::function<void(std::string_view)> callback) {
  parts_->run.Host().output.SetCallback(std::move(callback));
}

void Runtime::OnProgress(std::function<void(const Progress&)> callback) {
  parts_->run.Host().OnProgress(std::move(callback));
}

const Config& Runtime::Settings() const { return parts_->config; }

const void* Runtime::Total() const { return parts_->run.Total(); }

const void* Runtime::State(LpId lp) const {
  if (lp >= Settings().lps) {
    throw std::out_of_range(
        fmt::format("there is no LP {}; the LPs are 0 to {}", lp, Settings().lps - 1));
  }
  return parts_->run.State(static_cast<std::uint32_t>(lp));
}

}  // namespace detail
}  // namespace twcore
