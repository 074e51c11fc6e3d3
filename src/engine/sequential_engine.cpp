#include "engine/sequential_engine.hpp"

namespace twcore {

SequentialEngine::SequentialEngine(const Config& config, const detail::Model& model, HostLink& host)
    : seed_(config.seed), host_(host), executor_(model, config.lps, pool_), lps_(config.lps) {}

SequentialEngine::~SequentialEngine() {
  pending_.DiscardAll(pool_);
  for (Event* text : first_texts_) Discard(text, pool_);
}

void SequentialEngine::Construct() {
  for (std::uint32_t id = 0; id < lps_.size(); ++id) {
    executor_.Construct(id, lps_[id], seed_);
    executor_.TakeSent([this](Event* event) {
      event->kind == EventKind::kOutput ? first_texts_.push_back(event) : Deliver(event);
    });
  }
}

Rest SequentialEngine::Advance(Time horizon) {
  for (Event* text : std::exchange(first_texts_, {})) Deliver(text);
  while (pending_.TopTime() < horizon) {
    if (events_ >= next_look_) LookUp();
    // These wait for time to move, so that the states all belong to one time.
    if ((host_.StopRequested() || snapshot_due_) && pending_.TopTime() > now_) {
      return {.time = pending_.TopTime(), .for_snapshot = std::exchange(snapshot_due_, false)};
    }
    Event* event = pending_.Pop();
    if (!executor_.Execute(lps_[event->receiver], *event)) return HaltAt(event);
    now_ = event->key.time;
    Discard(event, pool_);
    executor_.TakeSent([this](Event* sent) { Deliver(sent); });
    ++events_;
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

inline void SequentialEngine::Deliver(Event* sent) {
  if (sent->kind == EventKind::kOutput) [[unlikely]] {
    host_.output.Write(sent, pool_);
  } else {
    pending_.Push(sent);
  }
}

// Reads the clock about every 100 microseconds, however long events take.
void SequentialEngine::LookUp() {
  const Ticks now = ReadTicks();
  const bool too_soon = now - std::exchange(looked_at_, now) < Microseconds(100);
  look_gap_ = too_soon ? std::min<std::uint64_t>(2 * look_gap_, 256)
                       : std::max<std::uint64_t>(look_gap_ / 4, 1);
  next_look_ = events_ + look_gap_;
  snapshot_due_ = host_.IsSnapshotDue();
  if (host_.WantsProgress(now))
    host_.Tell({.gvt = std::max(now_, 0.0), .events = events_, .processed = events_});
}

void SequentialEngine::ForEachRange(const RangeVisitor& visit) {
  visit(0, static_cast<std::uint32_t>(lps_.size()), executor_);
}

void SequentialEngine::Describe(Report& report) const {
  report.committed_events = report.processed_events = events_;
}

}  // namespace twcore
