#include "engine/sequential_engine.hpp"

namespace twcore {

SequentialEngine::SequentialEngine(const Arguments& run)
    : store_(run.store), output_(run.host.output), loop_(run.config, run.host, run.store) {}

// Writing may throw, so a text leaves the list first.
void SequentialEngine::Settle(Time) {
  Shard& shard = store_[0];
  std::ranges::reverse(shard.texts);
  while (!shard.texts.empty()) output_.Write(shard.texts.pop_back(), shard.pool);
}

StopPoint SequentialEngine::Advance(Goal goal) {
  StopPoint stop = *loop_.Advance(goal, {});
  Checker* const checker = store_.GetChecker();
  if (checker != nullptr && !stop.halt && NextEventTime() == kNever) {
    for (const LocalLp lp : store_.GetPartition().All()) {
      checker->RequireUntouched(lp, loop_.LastTime());
    }
  }
  return stop;
}

void SequentialEngine::EndRun() noexcept {
  if (Checker* checker = store_.GetChecker()) checker->EndRun();
}

void SequentialEngine::Describe(Report& report) const {
  report.committed_events = report.processed_events = report.in_order_events = loop_.Events();
  if (const Checker* checker = store_.GetChecker()) checker->Describe(report);
}

}  // namespace twcore
