#include "engine/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>

#include <twcore/error.hpp>
#include <twcore/snapshot.hpp>

#include "engine/parallel_engine.hpp"
#include "engine/sequential_engine.hpp"
#include "platform/cpu_set.hpp"

namespace twcore {

Run::Run(const Config& config, const detail::Model& model) : model_(model), lps_(config.lps) {
  RequireRoutedNew();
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
  } catch (...) {
    DestroyLps();
    throw;
  }
  if (model.on_gvt != nullptr) snapshots_.emplace(lps_, engine_->NextEventTime());
}

Report Run::Until(Time end) {
  if (failure_) std::rethrow_exception(failure_);
  if (!(end >= now_)) {
    throw ConfigError(
        fmt::format("cannot run until time {}: the simulation is at time {}", end, now_));
  }
  const double start = WallSeconds();
  StopReason reason{};
  try {
    const CpuBinding binding(engine_->CallerCpus());
    reason = Advance(end);
  } catch (const std::bad_alloc&) {
    failure_ = std::make_exception_ptr(Error(fmt::format("out of memory after time {}", now_)));
  } catch (...) {
    failure_ = std::current_exception();
  }
  if (failure_) std::rethrow_exception(failure_);
  if (reason == StopReason::kRequested) host_.ForgetStop();
  seconds_ += WallSeconds() - start;

  Report report = Counts();
  report.reason = reason;
  report.time = now_;
  report.seconds = seconds_;
  if (report.processed_events != 0) {
    report.efficiency =
        static_cast<double>(report.committed_events) / static_cast<double>(report.processed_events);
  }
  return report;
}

StopReason Run::Advance(Time end) {
  while (!host_.StopRequested()) {
    const Time mark = snapshots_ ? snapshots_->NextMark() : kNever;
    const Time horizon = std::min(end, mark);
    const Rest rest = engine_->Advance(horizon);
    now_ = std::max(now_, rest.time);
    if (rest.halt && rest.halt->error) throw ModelError(rest.halt->lp, now_, *rest.halt->error);
    if (rest.halt || rest.time < horizon) break;

    const Time next = engine_->NextEventTime();
    if (next == kNever) {
      now_ = std::max(engine_->LastEventTime(), 0.0);
      return StopReason::kNoEvents;
    }
    if (horizon == mark && snapshots_ && snapshots_->Pass(Counts().committed_events, next) &&
        AllAgreeToStop()) {
      return StopReason::kOnGvt;
    }
    if (horizon == end) return StopReason::kEndTime;
  }
  return StopReason::kRequested;
}

bool Run::AllAgreeToStop() {
  std::atomic<bool> all{true};
  std::mutex mutex;
  std::optional<ModelError> lowest;
  engine_->ForEachRange([&](std::uint32_t first, std::uint32_t end, Executor&) {
    bool agree = true;
    for (std::uint32_t lp = first; lp < end; ++lp) {
      try {
        agree &= model_.on_gvt(model_.self, Snapshot(lp, lps_, now_), State(lp));
      } catch (...) {
        const std::scoped_lock lock(mutex);
        if (!lowest || lp < lowest->Lp())
          lowest.emplace(lp, now_, "in OnGVT: " + DescribeException());
      }
    }
    if (!agree && all) all = false;
  });
  if (lowest) throw ModelError(*lowest);
  return all;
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

Report Run::Counts() const {
  Report report;
  engine_->Describe(report);
  return report;
}

}  // namespace twcore
