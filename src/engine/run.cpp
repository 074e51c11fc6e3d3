#include "engine/run.hpp"

#include <fmt/format.h>

#include <unistd.h>

#include <algorithm>
#include <iomanip>
#include <iostream>
#include <sstream>

#include <twcore/error.hpp>
#include <twcore/snapshot.hpp>

#include "engine/memory_report.hpp"
#include "engine/parallel_engine.hpp"
#include "engine/sequential_engine.hpp"
#include "platform/cpu_set.hpp"

namespace twcore {

namespace {

// A locale fills its caches on first use, with `new`. In a handler that memory would roll back.
void FillLocaleCaches() {
  for (const std::locale& locale : {std::locale(), std::cout.getloc(), std::cerr.getloc()}) {
    std::ostringstream narrow;
    narrow.imbue(locale);
    narrow << 1 << std::put_money(1.0L) << std::put_money(1.0L, true);
    std::wostringstream wide;
    wide.imbue(locale);
    wide << 1;
  }
}

}  // namespace

Run::Run(const Config& config, const detail::Model& model)
    : config_(config), model_(model), lps_(config.lps), host_(config, model) {
  RequireRoutedNew();
  const auto tables = static_cast<std::int64_t>(
      lps_ * (config.sequential ? sizeof(Lp) : sizeof(Process) + 2 * kCacheLine));
  host_.memory.Charge(MemoryLedger::kTables, tables);
  if (host_.memory.IsOver() || tables > sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE)) {
    throw ConfigError(fmt::format("{} LPs need at least {} MiB, which is more than {}", lps_,
                                  tables >> 20,
                                  host_.memory.IsOver() ? "memory-limit" : "this machine has"));
  }
  FillLocaleCaches();
  try {
    if (config.sequential) {
      engine_ = std::make_unique<SequentialEngine>(config, model, host_);
    } else {
      engine_ = std::make_unique<ParallelEngine>(config, model, host_);
    }
  } catch (const std::bad_alloc&) {
    throw Error(fmt::format("out of memory while setting up {} LPs", lps_));
  }
  try {
    const CpuBinding binding(engine_->CallerCpus());
    engine_->Construct();
  } catch (const std::bad_alloc&) {
    DestroyLps();
    throw Error(fmt::format("out of memory while constructing {} LPs", lps_));
  } catch (...) {
    DestroyLps();
    throw;
  }
}

Report Run::Until(Time end) {
  if (failure_) std::rethrow_exception(failure_);
  if (!(end >= now_)) {
    throw ConfigError(
        fmt::format("cannot run until time {}: the simulation is at time {}", end, now_));
  }
  // A period by the wall clock replaces the snapshots that would come by themselves.
  const bool by_time = config_.snapshot_every != kNever || config_.snapshot_period == kNever;
  if (!snapshots_ && by_time && host_.observer.IsWanted()) {
    snapshots_.emplace(lps_, config_.snapshot_every, now_, engine_->NextEventTime());
  }
  host_.StartPeriod();
  host_.StartClock();
  StopReason reason{};
  try {
    const CpuBinding binding(engine_->CallerCpus());
    std::optional<CrashHooks> hooks;
    if (config_.contain) hooks.emplace();
    reason = Advance(end);
  } catch (const std::bad_alloc&) {
    failure_ = std::make_exception_ptr(
        Error(fmt::format("out of memory after time {}: the system refused more than {} MiB", now_,
                          host_.memory.Total() >> 20)));
  } catch (...) {
    failure_ = std::current_exception();
  }
  if (failure_) std::rethrow_exception(failure_);
  if (reason == StopReason::kRequested && host_.memory.IsOver()) {
    throw MemoryError(
        fmt::format("passed the memory limit of {} MiB at time {}: {}", host_.memory.Limit() >> 20,
                    now_, DescribeMemory(host_.memory, *engine_, lps_)),
        MakeReport(reason));
  }
  if (reason == StopReason::kRequested) host_.ForgetStop();
  return MakeReport(reason);
}

StopReason Run::Advance(Time end) {
  while (!host_.ShouldStop()) {
    const Time mark = snapshots_ ? snapshots_->NextMark() : kNever;
    const Time horizon = std::min(end, mark);
    const Rest rest = engine_->Advance(horizon);
    now_ = std::max(now_, rest.time);
    host_.observer.RethrowFailure();
    if (rest.agreed) return StopReason::kOnGvt;
    if (rest.for_snapshot) {
      host_.TakeSnapshotDue();
      if (host_.observer.IsWanted() && TakeSnapshot()) return StopReason::kOnGvt;
      host_.StartPeriod();
      continue;
    }
    if (rest.halt && rest.halt->error) {
      const bool is_limit =
          host_.memory.Limit() != 0 && rest.halt->error->starts_with("out of memory");
      throw ModelError(
          rest.halt->lp, now_,
          *rest.halt->error +
              (is_limit ? ", under memory-limit: " + DescribeMemory(host_.memory, *engine_, lps_)
                        : ""));
    }
    if (rest.halt || rest.time < horizon) break;

    const Time next = engine_->NextEventTime();
    if (next == kNever) {
      now_ = std::max(engine_->LastEventTime(), 0.0);
      return StopReason::kNoEvents;
    }
    if (horizon == mark && snapshots_ && snapshots_->Pass(engine_->CommittedEvents(), next) &&
        TakeSnapshot()) {
      return StopReason::kOnGvt;
    }
    if (horizon == end) return StopReason::kEndTime;
  }
  return StopReason::kRequested;
}

// With the engine at rest. True if the model asks to stop.
bool Run::TakeSnapshot() {
  Observer& observer = host_.observer;
  observer.Begin(now_);
  engine_->ForEachRange([&](std::uint32_t first, std::uint32_t end, Executor&) {
    for (std::uint32_t lp = first; lp < end; ++lp) observer.Visit(lp, State(lp));
  });
  const bool stop = observer.Finish();
  observer.RethrowFailure();
  if (const OutputFile* file = observer.Rows().File(); file != nullptr && file->Failure())
    host_.RequestStop();
  return stop;
}

const void* Run::Total() {
  for (std::uint32_t lp = 0; lp < lps_; ++lp) host_.observer.Measure(lp, State(lp), now_);
  return host_.observer.AddUp();
}

void Run::DestroyLps() {
  if (model_.destroy == nullptr) return;
  const auto destroy = [this](std::uint32_t first, std::uint32_t end, Executor& executor) {
    for (std::uint32_t lp = first; lp < end; ++lp) {
      if (engine_->At(lp).intact) executor.Destroy(lp, engine_->At(lp), now_);
    }
  };
  if (model_.destroy_in_parallel) {
    engine_->ForEachRange(destroy);
  } else {
    destroy(0, static_cast<std::uint32_t>(lps_), engine_->CallerExecutor());
  }
}

Report Run::MakeReport(StopReason reason) {
  Report report;
  engine_->Describe(report);
  report.reason = reason;
  report.time = now_;
  report.seconds = host_.StopClock();
  report.snapshots = host_.observer.Count();
  report.waiting_share /= report.seconds * static_cast<double>(report.threads);
  report.rollback_share /= report.seconds * static_cast<double>(report.threads);
  if (report.processed_events != 0) {
    report.efficiency =
        static_cast<double>(report.committed_events) / static_cast<double>(report.processed_events);
  }
  if (!config_.stats.Get().empty()) {
    report.timeline = host_.Timeline();
    report.series = host_.observer.Rows().Sample();
    RankLps(report);
  }
  return report;
}

void Run::RankLps(Report& report) const {
  constexpr std::size_t kRanked = 10;
  const auto rank = [](std::vector<LpActivity>& top, const LpActivity& lp, auto count) {
    if (lp.*count == 0 || (top.size() == kRanked && lp.*count <= top.back().*count)) return;
    top.insert(std::ranges::upper_bound(top, lp.*count, std::greater(), count), lp);
    if (top.size() > kRanked) top.pop_back();
  };
  for (std::uint32_t id = 0; id < lps_; ++id) {
    const LpActivity lp{id, engine_->At(id).events, engine_->At(id).rollbacks};
    rank(report.busiest_lps, lp, &LpActivity::events);
    rank(report.most_rolled_back_lps, lp, &LpActivity::rollbacks);
  }
}

}  // namespace twcore
