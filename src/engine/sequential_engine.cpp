#include "engine/sequential_engine.hpp"

namespace twcore {

SequentialEngine::SequentialEngine(const Config& config, const detail::Model& model, HostLink& host)
    : seed_(config.seed),
      host_(host),
      executor_(model, config.lps, pool_),
      lps_(config.lps),
      containment_(config.contain, executor_) {
  if (config.check) checker_.emplace(model, config.lps, executor_, pool_);
}

SequentialEngine::~SequentialEngine() {
  pending_.DiscardAll(pool_);
  for (Event* text : first_texts_) Discard(text, pool_);
}

void SequentialEngine::Construct() {
  for (std::uint32_t id = 0; id < lps_.size(); ++id) {
    executor_.Construct(id, lps_[id], seed_);
    if (checker_) checker_->Note(id, lps_[id]);
    executor_.TakeSent([this](Event* event) {
      event->kind == EventKind::kOutput ? first_texts_.push_back(event) : Deliver(event);
    });
  }
}

Rest SequentialEngine::Advance(Time horizon) {
  for (Event* text : std::exchange(first_texts_, {})) Deliver(text);
  std::optional<Rest> rest;
  containment_.Run(
      [&] {
        if (!rest) rest = RunEvents(horizon);
      },
      [&](Halt halt) { rest = HaltAt(std::move(halt)); });
  if (checker_ && !rest->halt && pending_.FirstTime() == kNever) {
    for (std::uint32_t id = 0; id < lps_.size(); ++id)
      checker_->RequireUntouched(id, lps_[id], now_);
  }
  return *rest;
}

Rest SequentialEngine::RunEvents(Time horizon) {
  while (pending_.FirstTime() < horizon) {
    if (events_ >= next_look_) LookUp();
    // These wait for time to move, so that the states all belong to one time.
    if ((host_.ShouldStop() || snapshot_due_) && pending_.FirstTime() > now_) {
      return {.time = pending_.FirstTime(), .for_snapshot = std::exchange(snapshot_due_, false)};
    }
    Event* event = running_ = pending_.TakeFirst(pool_);
    Lp& lp = lps_[event->receiver];
    if (!(checker_ ? checker_->Execute(lp, *event) : executor_.Execute(lp, *event)))
      return HaltAt(executor_.TakeHalt(*event));
    now_ = event->key.time;
    Discard(event, pool_);
    executor_.TakeSent([this](Event* sent) { Deliver(sent); });
    ++events_;
  }
  return {horizon};
}

Rest SequentialEngine::HaltAt(Halt halt) {
  if (halt.error) lps_[halt.lp].intact = false;
  Discard(running_, pool_);
  pending_.DropStops(halt.key.time, pool_);
  return {halt.key.time, std::move(halt)};
}

inline void SequentialEngine::Deliver(Event* sent) {
  if (sent->kind == EventKind::kOutput) [[unlikely]] {
    host_.output.Write(sent, pool_);
  } else if (sent->kind == EventKind::kRevoking) [[unlikely]] {
    if (Event* timer = pending_.FindTimer(sent->key.serial)) pending_.Revoke(timer, pool_);
    Discard(sent, pool_);
  } else {
    pending_.Add(sent, pool_);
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
