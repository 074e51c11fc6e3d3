#include <twcore/detail/runtime.hpp>

#include <fmt/format.h>

#include <stdexcept>

#include "api/file_locks.hpp"
#include "api/preparation.hpp"
#include "api/stats_file.hpp"
#include "engine/room.hpp"
#include "engine/run.hpp"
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
        locks(Complete(given)),
        config(Prepare(WithLpsOf(model, given, launch), launch, *communicator)),
        run(config, WithTiesOf(config, model), *communicator) {}

  std::unique_ptr<Communicator> communicator;
  FileLocks locks;
  Config config;
  twcore::Run run;
};

Runtime::Runtime(const Config& config, const Model& model, const Launch& launch) {
  try {
    parts_ = std::make_unique<Parts>(config, model, launch);
  } catch (const std::bad_alloc&) {
    throw Error(NoRoomToSetUp(Complete(config).lps));
  }
}

Runtime::~Runtime() = default;
Runtime::Runtime(Runtime&&) noexcept = default;

Report Runtime::Run(Time end) {
  const auto write_stats = [this](const Report& report) {
    if (!parts_->config.stats.Get().empty()) WriteStats(parts_->config, report);
  };
  Report report;
  try {
    report = parts_->run.Until(end);
    write_stats(report);
  } catch (const MemoryError& error) {
    parts_->run.FlushFiles();
    write_stats(error.GetReport());
    throw;
  } catch (...) {
    parts_->run.FlushFiles();  // keeps committed output; the first error is rethrown
    throw;
  }
  if (const auto failure = parts_->run.FlushFiles()) throw OutputError(*failure, report);
  return report;
}

void Runtime::RequestStop() noexcept { parts_->run.RequestStop(); }

void Runtime::RequestSnapshot() { parts_->run.RequestSnapshot(); }

void Runtime::OnSnapshot(SnapshotCallback callback) {
  parts_->run.GetObserver().SetCallback(std::move(callback));
}

void Runtime::OnOutput(std::function<void(std::string_view)> callback) {
  parts_->run.Output().SetCallback(std::move(callback));
}

void Runtime::OnProgress(std::function<void(const Progress&)> callback) {
  parts_->run.Monitor().SetCallback(std::move(callback));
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
  return lp < Settings().lps && parts_->run.GetPartition().LocalOf(
                                    static_cast<std::uint32_t>(lp)) != Partition::kElsewhere;
}

const void* Runtime::State(LpId lp) const {
  if (lp >= Settings().lps) {
    throw std::out_of_range(
        fmt::format("there is no LP {}; the LPs are 0 to {}", lp, Settings().lps - 1));
  }
  const Partition& partition = parts_->run.GetPartition();
  if (!IsLocal(lp)) {
    throw std::out_of_range(
        fmt::format("LP {} is on rank {}, not this one; use Total() for results across ranks", lp,
                    partition.RankOf(lp)));
  }
  return parts_->run.State(partition.LocalOf(static_cast<std::uint32_t>(lp)));
}

}  // namespace detail
}  // namespace twcore
