#include "api/preparation.hpp"

#include <fmt/format.h>

#include <sstream>

#include <twcore/core/error.hpp>
#include <twcore/detail/wiring.hpp>

#include "api/tool_support.hpp"
#include "lp/trace_filter.hpp"
#include "saving/description.hpp"
#include "settings/settings.hpp"

namespace twcore {

void RequireSameSettings(Config config, const std::string& options, Communicator& communicator) {
  if (communicator.Size() == 1) return;
  std::string own = fmt::format("twcore = {}\n", Version());
  config.threads = 0;  // machines may differ in their cores
  for (const Option& option : SettingsOf(config)) own += option.Line();
  const std::vector<std::string> all = communicator.AllGatherBytes(own + options);
  for (std::size_t rank = 1; rank < all.size(); ++rank) {
    if (all[rank] == all[0]) continue;
    std::istringstream first(all[0]);
    std::istringstream other(all[rank]);
    std::string expected;
    std::string found;
    // Reads on to the first line that differs.
    while (std::getline(first, expected).good() == std::getline(other, found).good() &&
           expected == found) {
    }
    throw ConfigError(
        fmt::format("the ranks' settings differ: rank 0 has '{}', and rank {} has '{}'", expected,
                    rank, found));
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
