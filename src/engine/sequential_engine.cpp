#include "engine/sequential_engine.hpp"

#include "memory/checked_heap.hpp"

namespace twcore {

SequentialEngine::SequentialEngine(const Arguments& run)
    : seed_(run.config.seed),
      output_(run.host.output),
      central_{.account = &run.memory},
      executor_(run.model, run.config.lps, pool_),
      lps_(run.config.lps, std::move(run.heritage.table)),
      checker_(run.config.check
                   ? std::make_unique<Checker>(run.model, run.partition, Lps(), executor_, pool_,
                                               pending_, run.serialize_check)
                   : nullptr),
      loop_(run.config, run.host, run.partition, Lps(), executor_, pool_, pending_,
            checker_.get()) {
  executor_.StartTrace(run.config);
  executor_.WatchChains([&stop = run.host.stop] { return stop.IsRequested(); });
  if (!run.heritage.areas.empty()) {
    executor_.Areas() = std::move(run.heritage.areas[0]);
    return;
  }
  std::uninitialized_default_construct(lps_.begin(), lps_.end());
  constexpr LpId kFewLps = 256;  // more are likely to fill a huge page, which is then cheaper
  if (run.config.lps <= kFewLps) executor_.Areas().StartOnReusablePages();
  if (CheckedHeap::IsFor(run.config)) executor_.Areas().UseCheckedHeap();
}

SequentialEngine::~SequentialEngine() {
  for (Event* text : first_texts_) Discard(text, pool_);
  pending_.DiscardAll();
  std::ranges::destroy(lps_);
}

void SequentialEngine::Construct() {
  for (std::uint32_t id = 0; id < lps_.size(); ++id) {
    checker_ ? checker_->Construct(id, seed_) : executor_.Construct(id, lps_[id], seed_);
    executor_.TakeSent([this](Event* event) { Adopt(event); });
  }
}

void SequentialEngine::Adopt(Event* event) {
  event->kind == EventKind::kOutput ? first_texts_.push_back(event) : pending_.Take(event);
}

void SequentialEngine::NoteEdit(std::uint32_t lp) {
  if (checker_) checker_->NoteEdit(lp);
}

void SequentialEngine::Settle(Time, bool) {
  for (Event* text : std::exchange(first_texts_, {})) output_.Write(text, pool_);
}

Heritage SequentialEngine::Retire() {
  for (LpRecord& lp : lps_) lp.events = 0;
  Heritage heritage{lps_.Release(), {}};
  heritage.areas.push_back(std::move(executor_.Areas()));
  return heritage;
}

StopPoint SequentialEngine::Advance(Goal goal) {
  Settle(0, false);
  StopPoint stop = *loop_.Advance(goal, {});
  if (checker_ && !stop.halt && NextEventTime() == kNever) {
    for (std::uint32_t id = 0; id < lps_.size(); ++id) {
      checker_->RequireUntouched(id, loop_.LastTime());
    }
  }
  return stop;
}

void SequentialEngine::EndRun() noexcept {
  if (checker_) checker_->EndRun();
}

void SequentialEngine::ForEachRange(const RangeVisitor& visit) {
  visit(0, static_cast<std::uint32_t>(lps_.size()), executor_);
}

void SequentialEngine::Describe(Report& report) const {
  report.committed_events = report.processed_events = report.in_order_events = loop_.Events();
  if (checker_) checker_->Describe(report);
}

}  // namespace twcore
