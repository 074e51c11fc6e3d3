#include "engine/coordinator.hpp"

#include <algorithm>

namespace twcore {

Coordinator::Coordinator(const Config& config, HostLink& host, SnapshotRounds& snapshots)
    : host_(host),
      snapshots_(snapshots),
      rounds_(static_cast<unsigned>(config.threads)),
      climber_(config.window, config.lps, static_cast<unsigned>(config.threads)) {}

void Coordinator::Start(Time now, Time horizon) {
  horizon_ = horizon;
  paused_ += ReadTicks() - stopped_at_;
  Verdict first;
  first.gvt = first.front = first.second_front = now;
  first.pace = climber_.Current();
  start_ = now;
  snapshots_.NoteGvt(now);
  rounds_.Restart(first);
}

Verdict Coordinator::Decide(std::span<const WorkerReport> reports) {
  Verdict verdict = Summarise(reports);
  verdict.done =
      verdict.halted || verdict.gvt >= horizon_ || host_.ShouldStop() || snapshots_.HasStopped();
  // A report may still count what was sent, and cancelled, before the start.
  verdict.gvt = std::max(verdict.gvt, start_);
  if (!verdict.done) snapshots_.NoteGvt(verdict.gvt);

  if (host_.output.IsWaiting())
    collected_ = std::ranges::min(reports, {}, &WorkerReport::collected).collected;

  const Ticks now = ReadTicks();
  if (now >= next_reading_ && !verdict.done) {
    next_reading_ = now + reading_period_;
    WindowClimber::Reading reading;
    reading.seconds = SecondsOf(now - paused_);
    reading.front = verdict.front;
    std::uint64_t rollbacks = 0;
    for (const WorkerReport& report : reports) {
      rollbacks += report.rollbacks;
      reading.processed += report.processed;
      reading.undone += report.undone;
      reading.wasted_seconds += SecondsOf(report.wasted);
      reading.waited_seconds += SecondsOf(report.waited);
    }
    climber_.Observe(reading);
    processed_.store(reading.processed, std::memory_order_relaxed);
    rollbacks_.store(rollbacks, std::memory_order_relaxed);
    undone_.store(reading.undone, std::memory_order_relaxed);
  }
  verdict.pace = climber_.Current();
  if (verdict.done) {
    last_ = verdict;
    stopped_at_ = now;
  }
  return verdict;
}

void Coordinator::TellProgress(const Verdict& verdict, Ticks now) {
  if (!host_.WantsProgress(now)) return;
  const std::uint64_t processed = processed_.load(std::memory_order_relaxed);
  const std::uint64_t net =
      processed - std::min(processed, undone_.load(std::memory_order_relaxed));
  host_.Tell({.gvt = verdict.gvt,
              .events = net,
              .processed = processed,
              .rollbacks = rollbacks_.load(std::memory_order_relaxed),
              .window = verdict.pace.window});
}

}  // namespace twcore
