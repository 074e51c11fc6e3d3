#include "engine/mode_switch.hpp"

#include <algorithm>

namespace twcore {
namespace {

// The windows' loads are looked at when the workers wait for this share of the time, but no sooner
// than a move would cost as much.
constexpr double kMostIdleShare = 0.1;
constexpr double kLeastBalanceSeconds = 10e-3;

}  // namespace

ModeSwitch::ModeSwitch(const Arguments& engine)
    : engine_(engine),
      pins_windows_(engine.config.chosen.safe_windows == WindowUse::kAlways),
      allows_windows_(engine.config.chosen.safe_windows != WindowUse::kNever),
      policy_(static_cast<unsigned>(engine.workers.Size())),
      lookahead_(engine.model.ports == nullptr ? kNever : engine.model.ports->LeastDelay()),
      loop_(engine.config, engine.host, engine.store) {}

EngineMode ModeSwitch::Wanted(const EventKey& position) const {
  const EngineMode mode = pins_windows_ ? EngineMode::kSafeWindows : policy_.Current();
  return mode == EngineMode::kSafeWindows && position < time_warp_until_ ? EngineMode::kTimeWarp
                                                                         : mode;
}

void ModeSwitch::Choose(const EventKey& position) {
  const EngineMode wanted = Wanted(position);
  const bool has_moved = std::exchange(wants_balance_, false) && windows_->Rebalance();
  if (wanted == current_ && !has_moved) return;
  if (windows_) windows_->EndEpoch();
  if (wanted == EngineMode::kSafeWindows && !windows_) windows_.emplace(engine_, lookahead_);
  MoveEvents(std::exchange(current_, wanted));
}

// Time Warp's pipes keep their groups while another mode runs.
void ModeSwitch::MoveEvents(EngineMode from) {
  if (from == EngineMode::kTimeWarp) {
    engine_.workers.InParallel([](unsigned, Worker& worker) { worker.LeaveTimeWarp(); });
  }
  std::vector<unsigned> holders(engine_.store.View().Groups());
  for (unsigned id = 0; current_ == EngineMode::kTimeWarp && id < engine_.workers.Size(); ++id) {
    for (const EvictedPipe::Group& group : engine_.workers[id].GetPipe().Groups()) {
      holders[group.id] = id;
    }
  }
  engine_.store.Reassign([&](GroupId group) {
    return current_ == EngineMode::kSafeWindows ? windows_->OwnerOf(group) : holders[group];
  });
}

// An estimate. Changing over and back wakes each worker, moves every event twice and frees every
// checkpoint.
double ModeSwitch::SwitchSeconds(std::uint64_t pending) const {
  constexpr double kFixed = 100e-6;
  constexpr double kPerWorker = 4e-6;
  constexpr double kPerEvent = 60e-9;
  constexpr double kPerUncachedEvent = 400e-9;
  constexpr std::uint64_t kCachedEvents = 65536;
  return kFixed + kPerWorker * static_cast<double>(engine_.workers.Size()) +
         kPerEvent * static_cast<double>(pending) +
         kPerUncachedEvent * static_cast<double>(pending - std::min(pending, kCachedEvents)) +
         (engine_.checkpointing.IsInUse() ? CopySeconds() : 0);
}

double ModeSwitch::CopySeconds() const {
  constexpr double kPerByte = 0.2e-9;
  return kPerByte * static_cast<double>(engine_.memory.Of(MemoryAccount::kStates));
}

bool ModeSwitch::ObserveTimeWarp(const Coordinator::Sample& before,
                                 const Coordinator::Sample& after) {
  const WorkTotals& from = before.totals;
  const WorkTotals& to = after.totals;
  lookahead_.Observe(to.least_delay, to.processed - from.processed);
  if (!pins_windows_ && policy_.Current() == EngineMode::kTimeWarp) {
    policy_.SetLookahead(allows_windows_ && engine_.budget.HasRoomForCopies() ? lookahead_.Get()
                                                                              : -1);
    policy_.Observe({.seconds = SecondsOf(after.at - before.at),
                     .events = static_cast<double>(to.Net()) - static_cast<double>(from.Net()),
                     .lost_seconds = SecondsOf(to.lost - from.lost),
                     .span = after.gvt.time == kNever ? 0 : after.gvt.time - before.gvt.time,
                     .processed = static_cast<double>(to.processed - from.processed),
                     .ties = static_cast<double>(to.ties - from.ties),
                     .pending = static_cast<double>(to.pending),
                     .switch_seconds = SwitchSeconds(to.pending)});
  }
  return Wanted(after.gvt) != EngineMode::kTimeWarp;
}

std::optional<StopPoint> ModeSwitch::Advance(Goal& goal, EventKey& position) {
  return current_ == EngineMode::kInOrder ? AdvanceInOrder(goal, position)
                                          : AdvanceInWindows(goal, position);
}

Progress ModeSwitch::DoneBeside(EngineMode mode) const {
  Report done;
  for (std::size_t id = 0; id < engine_.workers.Size(); ++id) engine_.workers[id].Describe(done);
  if (mode != EngineMode::kSafeWindows && windows_) windows_->Describe(done);
  const std::uint64_t in_order = mode == EngineMode::kInOrder ? 0 : loop_.Events();
  return {.events = done.committed_events + in_order,
          .processed = done.processed_events + in_order,
          .rollbacks = done.rollbacks};
}

std::optional<StopPoint> ModeSwitch::AdvanceInOrder(Goal& goal, EventKey& position) {
  const Alarm::Silence silence;
  PendingSet& pending = engine_.store[0].pending;
  Ticks read_at = ReadTicks();
  std::uint64_t events = loop_.Events();
  const auto is_over = [&] {
    const Ticks before = std::exchange(read_at, ReadTicks());
    const std::uint64_t events_before = std::exchange(events, loop_.Events());
    policy_.Observe({.seconds = SecondsOf(read_at - before),
                     .events = static_cast<double>(events - events_before),
                     .pending = static_cast<double>(loop_.PendingEvents()),
                     .switch_seconds = SwitchSeconds(loop_.PendingEvents())});
    return policy_.Current() != EngineMode::kInOrder;
  };
  const Progress before = DoneBeside(EngineMode::kInOrder);
  Goal own = goal.Less(before.events);
  std::optional<StopPoint> stop =
      loop_.Advance(own, {.is_over = is_over,
                          .unfinished = position.IsInsideTimestamp() ? position.time : -1,
                          .before = before});
  if (own.events == Goal::kAnyCount) goal = own;
  if (!stop) {
    const EventKey next = pending.FirstKey();
    position.RaiseTo(next.time == loop_.LastTime() ? next : EventKey::StartOf(next.time));
  }
  return stop;
}

std::optional<StopPoint> ModeSwitch::AdvanceInWindows(const Goal& goal, EventKey& position) {
  const auto workers = static_cast<double>(engine_.workers.Size());
  const auto is_over = [&](const SafeWindows::Window& window) {
    const double idle = std::max(window.seconds * workers - window.busy_seconds, 0.0);
    const double switch_seconds = SwitchSeconds(window.pending);
    unbalanced_seconds_ += window.seconds;
    idle_seconds_ += idle / workers;
    if (unbalanced_seconds_ > kLeastBalanceSeconds &&
        kMostIdleShare * unbalanced_seconds_ > (switch_seconds + CopySeconds()) / workers) {
      wants_balance_ = idle_seconds_ > kMostIdleShare * unbalanced_seconds_;
      unbalanced_seconds_ = idle_seconds_ = 0;
    }
    if (pins_windows_) return wants_balance_;
    // What copies and replays cost comes in lumps, so each window bears their mean.
    const double seconds = window.seconds / (1 - std::min(windows_->LostShare(), 0.95));
    policy_.SetLookahead(engine_.budget.HasRoomForCopies() ? lookahead_.Get() : -1);
    policy_.Observe({.seconds = seconds,
                     .events = static_cast<double>(window.events),
                     .lost_seconds = idle + (seconds - window.seconds) * workers,
                     .windows = 1,
                     .pending = static_cast<double>(window.pending),
                     .switch_seconds = switch_seconds});
    return wants_balance_ || policy_.Current() != EngineMode::kSafeWindows;
  };
  const Progress before = DoneBeside(EngineMode::kSafeWindows);
  std::optional<StopPoint> stop =
      windows_->Advance(goal.Less(before.events), position, {is_over, before});
  time_warp_until_ = windows_->HandOverEnd();
  return stop;
}

void ModeSwitch::EndRun() {
  if (windows_) windows_->EndEpoch();
}

void ModeSwitch::Describe(Report& report) const {
  report.in_order_events = loop_.Events();
  report.committed_events += loop_.Events();
  report.processed_events += loop_.Events();
  report.lookahead = lookahead_.Get();
  if (windows_) windows_->Describe(report);
}

}  // namespace twcore
