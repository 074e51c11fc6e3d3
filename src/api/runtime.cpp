#include <twcore/detail/runtime.hpp>

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <stdexcept>
#include <tuple>

#include "api/file_locks.hpp"
#include "api/preparation.hpp"
#include "api/stats_file.hpp"
#include "run/room.hpp"
#include "run/run.hpp"
#include "saving/marked.hpp"
#include "saving/saver.hpp"
#include "settings/settings.hpp"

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

struct Runtime::Parts {
  Parts(const Config& given, const Model& model, const Launch& launch)
      : communicator(MakeCommunicator(Complete(given), launch.joins)),
        config(Prepare(WithLpsOf(model, given, launch), model, launch, *communicator, locks)),
        run(config, model, *communicator),
        saver(run, config, *communicator, launch.options, locks.saved_run) {
    if (auto warning = run.Output().Tables().LockWarning()) lock_warnings.push_back(*warning);
    if (launch.has_private_files) lock_warnings.clear();
  }

  // Saves the run and writes its files, and only then throws for one that has failed.
  void EndRun(Report& report) {
    std::optional<std::string> failure = run.FlushFiles();
    try {
      if (!config.save.Get().empty()) saver.Save(config.save, report);
    } catch (const OutputError& error) {
      if (!failure) failure = error.what();
    }
    std::ranges::copy(saver.Warnings(), std::back_inserter(report.warnings));
    std::ranges::copy(lock_warnings, std::back_inserter(report.warnings));
    if (!config.stats.Get().empty() && !holds_stats) twcore::WriteStats(config, report, {});
    if (failure) throw OutputError(*failure, report);
  }

  bool HasLostItsThreads() const { return config.threads > 1 && getpid() != process; }

  // Refuses a call from a callback of the run, from an edit, or from a copy of the process.
  auto Exclusively(const char* call) {
    if (HasLostItsThreads()) {
      throw ConfigError(fmt::format(
          "{} cannot be called after a fork, since the simulation's threads stay in the parent; "
          "construct the simulation in the child, or give it one thread",
          call));
    }
    if (is_busy) throw ConfigError(fmt::format("{} can be called only between runs", call));
    is_busy = true;
    const auto end = [](Parts* parts) { parts->is_busy = false; };
    return std::unique_ptr<Parts, decltype(end)>(this, end);
  }

  template <class Failure = ConfigError>
  void RequireLp(LpId lp) const {
    if (lp < config.lps) return;
    throw Failure(fmt::format("there is no LP {}; the LPs are 0 to {}",
                              static_cast<std::int64_t>(lp), config.lps - 1));
  }

  std::unique_ptr<Communicator> communicator;
  FileLocks locks;
  Config config;
  std::vector<std::string> lock_warnings = locks.Warnings();
  twcore::Run run;
  Saver saver;
  pid_t process = getpid();
  bool is_busy = false;
  bool holds_stats = false;
};

Runtime::Runtime(const Config& config, const Model& model, const Launch& launch) {
  try {
    parts_ = std::make_unique<Parts>(config, model, launch);
  } catch (const std::bad_alloc&) {
    throw Error(NoRoomToSetUp(Complete(config).lps));
  }
}

// After a fork, destroying the parts would wait for threads that are not there.
Runtime::~Runtime() {
  if (parts_ && parts_->HasLostItsThreads()) std::ignore = parts_.release();
}

Runtime::Runtime(Runtime&&) noexcept = default;

Report Runtime::Run(Time end) {
  const auto busy = parts_->Exclusively("Run");
  parts_->run.RequireReachable(end);  // a refusal must not get as far as the files
  Report report;
  try {
    report = parts_->run.Until(end);
  } catch (const MemoryError& error) {
    report = error.GetReport();
    try {
      parts_->EndRun(report);
    } catch (const OutputError& later) {
      throw MemoryError(fmt::format("{}; {}", error.what(), later.what()), report);
    }
    throw;
  } catch (...) {
    parts_->run.FlushFiles();  // keeps committed output; the first error is rethrown
    throw;
  }
  parts_->EndRun(report);
  return report;
}

Time Runtime::Now() const { return parts_->run.Now(); }

void Runtime::Edit(LpId lp, const Change& change) {
  const auto busy = parts_->Exclusively("Edit");
  parts_->RequireLp(lp);
  parts_->run.Edit(lp, change, true);
}

void Runtime::Inject(LpId lp, Time when, const Change& schedule) {
  const auto busy = parts_->Exclusively("Inject");
  parts_->RequireLp(lp);
  if (!(when >= Now())) {
    throw ConfigError(fmt::format(
        "cannot inject an event for time {}: the simulation is at time {}", when, Now()));
  }
  parts_->run.Edit(lp, schedule, false);
}

Bookmark Runtime::Mark() {
  const auto busy = parts_->Exclusively("Mark");
  parts_->run.RequireNoFailure();
  if (!Marked::IsPossible(parts_->run)) {
    throw ConfigError(
        "Mark cannot find the LPs' memory, since a debugging tool has replaced operator new; set "
        "threads, so that the parallel engine runs");
  }
  return {std::make_shared<Marked>(parts_->run, *parts_->communicator, Marked::kBookmark), Now()};
}

void Runtime::Rewind(const Bookmark& bookmark, std::optional<std::uint64_t> seed) {
  const auto busy = parts_->Exclusively("Rewind");
  if (!bookmark.marked_ || !bookmark.marked_->IsOf(parts_->run)) {
    throw ConfigError("cannot rewind to a bookmark that this simulation has not made");
  }
  bookmark.marked_->Rewind(parts_->run, seed);
}

void Runtime::Save(const std::string& path) {
  const auto busy = parts_->Exclusively("Save");
  parts_->run.RequireNoFailure();
  parts_->saver.Save(path, parts_->run.ReportSoFar());
}

std::vector<std::string> Runtime::Load(const std::string& path) {
  const auto busy = parts_->Exclusively("Load");
  parts_->saver.Load(path);
  return parts_->saver.Warnings();
}

std::vector<std::string> Runtime::PrintedWarnings() const {
  std::vector<std::string> printed = parts_->saver.Printed();
  if (auto warning = parts_->run.Audits().PrintedWarning()) printed.push_back(*warning);
  return printed;
}

void Runtime::RequestStop() noexcept { parts_->run.Host().stop.Request(); }

void Runtime::RequestSnapshot() { parts_->run.Host().trigger.Request(); }

void Runtime::OnSnapshot(SnapshotCallback callback) {
  parts_->run.GetObserver().SetCallback(std::move(callback));
}

void Runtime::OnOutput(std::function<void(std::string_view)> callback) {
  parts_->run.Output().SetCallback(std::move(callback));
}

void Runtime::OnRow(std::function<void(const Row&)> callback) {
  parts_->run.Output().Tables().SetCallback(std::move(callback));
}

void Runtime::HoldStats() { parts_->holds_stats = true; }

void Runtime::WriteStats(const Report& report, const Results& results) {
  if (!Settings().stats.Get().empty()) twcore::WriteStats(Settings(), report, results);
}

void Runtime::OnProgress(std::function<void(const Progress&)> callback) {
  parts_->run.Host().progress.SetCallback(std::move(callback));
}

const Config& Runtime::Settings() const { return parts_->config; }

void Runtime::Total(void* total) const { parts_->run.Total(total); }

Results Runtime::FinalResults(const Report& report) {
  Results results;
  results.Record("time", report.time);
  results.Record("events", report.committed_events);
  const Series last = parts_->run.TakeLastRow();
  for (const std::vector<double>& row : last.rows) {
    for (std::size_t at = 1; at < row.size(); ++at) results.Record(last.columns[at], row[at]);
  }
  return results;
}

int Runtime::Rank() const { return static_cast<int>(parts_->communicator->Rank()); }

bool Runtime::IsLocal(LpId lp) const {
  return lp < Settings().lps &&
         parts_->run.GetPartition().LocalOf(static_cast<std::uint32_t>(lp)) != kElsewhere;
}

const void* Runtime::State(LpId lp) const {
  parts_->RequireLp<std::out_of_range>(lp);
  const Partition& partition = parts_->run.GetPartition();
  if (!IsLocal(lp)) {
    throw std::out_of_range(
        fmt::format("LP {} is on rank {}, not this one; use Total() for results across ranks", lp,
                    partition.RankOf(lp)));
  }
  return parts_->run.Store().RootOf(partition.LocalOf(static_cast<std::uint32_t>(lp)));
}

}  // namespace detail
}  // namespace twcore
