#include "engine/sequential_engine.hpp"

namespace twcore {

SequentialEngine::SequentialEngine(const Config& config, const detail::Model& model, HostLink& host)
    : seed_(config.seed), host_(host), executor_(model, config.lps, pool_), lps_(config.lps) {}

void SequentialEngine::Construct() {
  for (std::uint32_t id = 0; id < lps_.size(); ++id) {
    executor_.Construct(id, lps_[id], seed_);
    executor_.TakeSent([this](Event* event) { pending_.Push(event); });
  }
}

Rest SequentialEngine::Advance(Time horizon) {
  while (pending_.TopTime() < horizon) {
    // A stop waits for time to move, so that the states all belong to one time.
    if (host_.StopRequested() && pending_.TopTime() > now_) return {pending_.TopTime(), {}};
    Event* event = pending_.Pop();
    if (!executor_.Execute(lps_[event->receiver], *event)) return HaltAt(event);
    now_ = event->key.time;
    Discard(event, pool_);
    executor_.TakeSent([this](Event* sent) { pending_.Push(sent); });
    if (++events_ % 64 == 0) TellProgress();
  }
  return {horizon, {}};
}

Rest SequentialEngine::HaltAt(Event* event) {
  Rest rest{event->key.time, executor_.TakeHalt(*event)};
  if (rest.halt->error) lps_[event->receiver].intact = false;
  Discard(event, pool_);
  while (pending_.TopTime() == rest.time && pending_.Top()->kind == EventKind::kStop) {
    Discard(pending_.Pop(), pool_);
  }
  return rest;
}

void SequentialEngine::TellProgress() {
  if (host_.WantsProgress(ReadTicks())) host_.Tell({now_, events_, 1});
}

void SequentialEngine::ForEachRange(const RangeVisitor& visit) {
  visit(0, static_cast<std::uint32_t>(lps_.size()), executor_);
}

void SequentialEngine::Describe(Report& report) const {
  report.committed_events = report.processed_events = events_;
}

}  // namespace twcore
