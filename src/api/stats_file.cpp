#include "api/stats_file.hpp"

#include <sys/resource.h>
#include <nlohmann/json.hpp>

#include <cmath>
#include <filesystem>
#include <fstream>

#include <twcore/core/error.hpp>

#include "platform/files/output_file.hpp"
#include "settings/settings.hpp"

namespace twcore {
namespace {

using Json = nlohmann::ordered_json;

constexpr int kFormatVersion = 1;

Json SettingsJson(Config& config) {
  Json settings;
  for (const Option& option : SettingsOf(config)) {
    const bool is_word = option.HoldsWord() || option.get() == OptionValue(kNever);
    settings[option.name] =
        is_word ? Json(option.Text())
                : std::visit([](const auto& value) { return Json(value); }, option.get());
  }
  return settings;
}

// The names are distinct. Json's operator[] would search them all for each, in quadratic time.
Json ResultsJson(const Results& results) {
  Json::object_t members;
  for (const auto& [name, value] : results.Values()) {
    members.push_back({name, std::isinf(value) ? Json(value > 0 ? "inf" : "-inf") : Json(value)});
  }
  return members;
}

Json ModesJson(const Report& report) {
  Json modes;
  for (const CheckpointMode mode : kCheckpointModes) modes[ToString(mode)] = report.EventsIn(mode);
  return modes;
}

Json LpsJson(const std::vector<LpActivity>& lps) {
  Json list = Json::array();
  for (const LpActivity& lp : lps) {
    list.push_back({{"lp", lp.lp}, {"events", lp.events}, {"rollbacks", lp.rollbacks}});
  }
  return list;
}

Json SendJson(const SendRecord& send) {
  if (send.delay == kNever) return nullptr;
  return {{"lp", send.lp}, {"time", send.time}, {"delay", send.delay}};
}

Json TimelineJson(const std::vector<Progress>& timeline) {
  Json list = Json::array();
  for (const Progress& point : timeline) {
    list.push_back({{"seconds", point.seconds},
                    {"gvt", point.gvt},
                    {"events", point.events},
                    {"processed", point.processed},
                    {"rollbacks", point.rollbacks},
                    {"window", point.window},
                    {"memory_bytes", point.memory_bytes}});
  }
  return list;
}

std::uint64_t PeakMemoryBytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<std::uint64_t>(usage.ru_maxrss) * 1024;
}

// How long this process's threads have been ready to run with no CPU free. 0 if Linux does not say.
double CpuWaitSeconds() {
  double seconds = 0;
  std::error_code ignored;
  for (const auto& task : std::filesystem::directory_iterator("/proc/self/task", ignored)) {
    double running = 0;
    double waiting = 0;
    std::ifstream(task.path() / "schedstat") >> running >> waiting;
    seconds += 1e-9 * waiting;
  }
  return seconds;
}

}  // namespace

void WriteStats(Config config, const Report& report, const Results& results) {
  const Json stats{
      {"format", "twcore-stats"},
      {"version", kFormatVersion},
      {"twcore", Version()},
      {"name", program_invocation_short_name},
      {"settings", SettingsJson(config)},
      {"results", ResultsJson(results)},
      {"reason", ToString(report.reason)},
      {"time", report.time},
      {"committed_events", report.committed_events},
      {"processed_events", report.processed_events},
      {"restored_events", report.restored_events},
      {"in_order_events", report.in_order_events},
      {"safe_events", report.safe_events},
      {"safe_windows", report.safe_windows},
      {"lookahead", report.lookahead},
      {"lookahead_breaches", report.lookahead_breaches},
      {"last_breach", SendJson(report.last_breach)},
      {"shortest_send", SendJson(report.shortest_send)},
      {"pending_events", report.pending_events},
      {"shared_operations", report.shared_operations},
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
      {"numa_pages_moved", report.numa_pages_moved},
      {"snapshots", report.snapshots},
      {"snapshot_replayed_events", report.snapshot_replayed_events},
      {"snapshot_delay", report.snapshot_delay},
      {"waiting_share", report.waiting_share},
      {"rollback_share", report.rollback_share},
      {"remote_events", report.remote_events},
      {"remote_messages", report.remote_messages},
      {"ranks", report.ranks},
      {"threads", report.threads},
      {"window", report.window},
      {"seconds", report.seconds},
      {"cpu_wait_seconds", CpuWaitSeconds()},
      {"peak_memory_bytes", PeakMemoryBytes()},
      {"audited_events", report.audited_events},
      {"audit_seconds", report.audit_seconds},
      {"warnings", report.warnings},
      {"busiest_lps", LpsJson(report.busiest_lps)},
      {"most_rolled_back_lps", LpsJson(report.most_rolled_back_lps)},
      {"timeline", TimelineJson(report.timeline)},
      {"series", {{"columns", report.series.columns}, {"rows", report.series.rows}}},
  };
  OutputFile file(config.stats);
  file.Write(stats.dump(1, ' ', false, Json::error_handler_t::replace) + '\n');
  file.Close();
  if (file.Failure()) throw OutputError(*file.Failure(), report);
}

}  // namespace twcore
