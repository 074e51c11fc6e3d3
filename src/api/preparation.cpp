#include "api/preparation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cstdio>

#include <twcore/core/error.hpp>

#include "lp/trace_filter.hpp"
#include "memory/checked_heap.hpp"
#include "platform/debug/debug_tools.hpp"
#include "saving/description.hpp"
#include "settings/run_config.hpp"
#include "settings/settings.hpp"

namespace twcore {
namespace {

// Under AddressSanitizer or Valgrind it makes `config` sequential, unless `given` asks for more
// than the defaults do. Where a tool's findings would mislead, it says so on stderr, once for each
// process: that is where the tool reports, and a host need not print a Report's warnings.
void SuitDebugTools(Config given, Config& config, const Communicator& communicator) {
  if (!UnderMemoryChecker()) return;
  const char* const tool = HeapCheckerName();
  for (const Option& option : SettingsOf(given)) option.FillFromEnvironment();
  if (tool != nullptr && given.threads == 0 && communicator.Size() == 1 &&
      RunConfig(config).LeavesModeOpen()) {
    config.sequential = true;
    config.threads = 1;
  }

  const bool is_unchecked = tool != nullptr && !CheckedHeap::IsFor(config);
  const bool sees_false_races = IsThreadSanitizerBlind() && config.threads > 1;
  static std::atomic<bool> has_warned{false};
  if (!(is_unchecked || sees_false_races) || communicator.Rank() != 0 ||
      has_warned.exchange(true)) {
    return;
  }
  if (is_unchecked) {
    std::fprintf(
        stderr, "twcore: warning: %s cannot see overruns or use after free in LP memory %s\n", tool,
        config.check ? "during --check; run with --sequential in its place"
                     : "on the parallel engine; run with --sequential");
  } else {
    std::fputs(
        "twcore: warning: ThreadSanitizer will report races that are not there, since twcore was "
        "built without it; configure twcore with -DTWCORE_SANITIZE=thread\n",
        stderr);
  }
}

}  // namespace

void RequireSameSettings(Config config, const std::string& options, Communicator& communicator) {
  if (communicator.Size() == 1) return;
  std::string own = fmt::format("twcore = {}\n", Version());
  config.threads = 0;  // machines may differ in their cores
  for (const Option& option : SettingsOf(config)) own += option.Line();
  const std::vector<std::string> all = communicator.AllGatherBytes(own + options);
  for (std::size_t rank = 1; rank < all.size(); ++rank) {
    if (all[rank] == all[0]) continue;
    const std::string_view same(all[0].begin(), std::ranges::mismatch(all[0], all[rank]).in1);
    const std::size_t start = same.rfind('\n') + 1;
    const auto line_of = [start](const std::string& text) {
      return text.substr(start, text.find('\n', start) - start);
    };
    throw ConfigError(
        fmt::format("the ranks' settings differ: rank 0 has '{}', and rank {} has '{}'",
                    line_of(all[0]), rank, line_of(all[rank])));
  }
}

void RefuseLpsFlag(LpId fixed) {
  throw ConfigError(fmt::format("--lps cannot be given: this model fixes its LPs, at {}", fixed));
}

Config WithLpsOf(const detail::Model& model, Config config, const detail::Launch& launch) {
  if (model.ports == nullptr) return config;
  const LpId fixed = model.ports->LpCount();
  if (launch.has_lps_flag) RefuseLpsFlag(fixed);
  if (config.lps.IsSet() && config.lps != fixed) {
    throw ConfigError(fmt::format("lps is {}, but the network has {} LPs; leave it unset",
                                  config.lps.Get(), fixed));
  }
  config.lps = fixed;
  return config;
}

Config Prepare(const Config& given, const detail::Model& model, const detail::Launch& launch,
               Communicator& communicator, FileLocks& locks) {
  Config config = Complete(given, communicator.CpuSharers());
  RequireSameSettings(config, launch.options, communicator);
  if (config.save_period != kNever && config.save.Get().empty()) {
    throw ConfigError("save-period needs a file: set save too");
  }
  if (!config.save.Get().empty() || !config.resume.Get().empty()) RequireSaving(model);
  if (communicator.Rank() != 0) config.stats = config.series = config.output = std::string();
  communicator.Agree([&] {
    communicator.RequireThreads(config.threads);
    static_cast<void>(TraceFilter(config));
    if (communicator.Rank() == 0) locks = FileLocks::Take(config);
  });
  SuitDebugTools(given, config, communicator);
  return config;
}

}  // namespace twcore
