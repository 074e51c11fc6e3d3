#include "api/stats_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>
#include <nlohmann/json.hpp>

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <system_error>

#include <twcore/error.hpp>

#include "api/settings.hpp"

namespace twcore {
namespace {

using Json = nlohmann::ordered_json;

constexpr int kFormatVersion = 1;

std::string CannotWrite(const std::string& path, int error) {
  return fmt::format("cannot write {}: {}", path, std::generic_category().message(error));
}

Json SettingsJson(Config& config) {
  Json settings;
  for (const Option& option : SettingsOf(config)) {
    const std::string text = option.Text();
    settings[option.name] =
        text == "auto" || text == "inf"
            ? Json(text)
            : std::visit([](const auto& value) { return Json(value); }, option.get());
  }
  return settings;
}

Json ModesJson(const Report& report) {
  Json modes;
  for (const CheckpointMode mode : kCheckpointModes) modes[ToString(mode)] = report.EventsIn(mode);
  return modes;
}

std::uint64_t PeakMemoryBytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<std::uint64_t>(usage.ru_maxrss) * 1024;
}

}  // namespace

void RequireWritable(const std::string& path) {
  const int created = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (created >= 0) {
    close(created);
    unlink(path.c_str());
  } else if (errno != EEXIST || access(path.c_str(), W_OK) != 0) {
    throw ConfigError(CannotWrite(path, errno));
  } else if (std::filesystem::is_directory(path)) {
    throw ConfigError(CannotWrite(path, EISDIR));
  }
}

void WriteStats(Config config, const Report& report) {
  const Json stats{
      {"format", "twcore-stats"},
      {"version", kFormatVersion},
      {"twcore", Version()},
      {"settings", SettingsJson(config)},
      {"reason", ToString(report.reason)},
      {"time", report.time},
      {"committed_events", report.committed_events},
      {"processed_events", report.processed_events},
      {"replayed_events", report.replayed_events},
      {"rollbacks", report.rollbacks},
      {"anti_messages", report.anti_messages},
      {"efficiency", report.efficiency},
      {"checkpoints", report.checkpoints},
      {"incremental_checkpoints", report.incremental_checkpoints},
      {"undo_blocks", report.undo_blocks},
      {"checkpoint_bytes", report.checkpoint_bytes},
      {"events_by_mode", ModesJson(report)},
      {"mode_switches", report.mode_switches},
      {"unseen_writes", report.unseen_writes},
      {"gvt_rounds", report.gvt_rounds},
      {"migrations", report.migrations},
      {"threads", report.threads},
      {"window", report.window},
      {"seconds", report.seconds},
      {"peak_memory_bytes", PeakMemoryBytes()},
      {"warnings", report.warnings},
  };
  std::ofstream file(config.stats.Get());
  file << stats.dump(2, ' ', false, Json::error_handler_t::replace) << '\n';
  file.close();
  if (!file) throw OutputError(CannotWrite(config.stats, errno), report);
}

}  // namespace twcore
